import re

import pandas as pd
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def your_rho(page):
    note = page.locator(".st-key-card-rho .annotation-text").last
    expect(note).to_contain_text("(")
    return float(re.search(r"(−?\d\.\d\d) \(", note.text_content())[1].replace("−", "-"))


def test_clicking_flat_moves_rho_toward_zero_and_turnout_toward_pm(visit):
    teacher = visit("/priors?data=estonia-2023&run=PM&run=FS&by=education")
    page = teacher.page
    assert your_rho(page) == pytest.approx(0.27, abs=0.02)

    page.locator(".st-key-priors-preset").get_by_text("Flat", exact=True).click()
    expect(page.locator(".st-key-status")).to_contain_text(
        re.compile("Preview|Exact fit"), timeout=120_000
    )
    teacher.settle()
    assert page.url.count("=flat") == 5, "a slider that has left the page must change nothing"
    flat = your_rho(page)
    assert flat == pytest.approx(0.08, abs=0.04)
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").click()
    pm, fs, yours = pd.read_csv(download.value.path())["mean"].to_numpy().reshape(3, -1)
    assert abs(yours - pm).max() < abs(fs - pm).max() / 2

    pupil = visit(page.url)
    assert your_rho(pupil.page) == pytest.approx(flat, abs=0.04)
