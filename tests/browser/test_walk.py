import io
import json

import pandas as pd
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def legend(visitor):
    return visitor.page.locator(".legendtext")


def test_an_analysts_path_survives_a_reload_and_travels_as_a_link(visit, estonia_fit):
    analyst = visit()
    page = analyst.page
    names = ["All evidence (AE)", "Poll and margins (PM)", "Full selection (FS)"]
    expect(legend(analyst)).to_have_text([*names, "Official result"])

    analyst.choose("Turnout by", "Education")
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").click()
    table = pd.read_csv(io.BytesIO(download.value.path().read_bytes()))
    assert list(table["mean"][:3]) == pytest.approx(
        list(estonia_fit("AE").margin("education")["mean"])
    )

    analyst.go("Models")
    page.locator(".st-key-model-FS-flat").get_by_text("Flat priors").click()
    names.append("Full selection (FS), flat priors")
    expect(page.get_by_test_id("stSidebar")).to_contain_text(names[-1])
    page.reload()
    analyst.settle().go("Diagnostics")
    expect(page.get_by_text("worst R-hat")).to_have_count(4)

    analyst.go("Turnout")
    expect(legend(analyst)).to_have_text(names)
    pupil = visit(page.url, color_scheme="dark")
    expect(legend(pupil)).to_have_text(names)
    expect(pupil.page.locator(".ytick").first).to_have_text("Basic education")

    analyst.choose("and by", "Gender")
    expect(page.locator(".heatmaplayer .hm")).to_have_count(4)
    page.go_back()
    expect(legend(analyst)).to_have_text(names)
    analyst.open("/")  # no address to go by: the cookie alone
    expect(legend(analyst)).to_have_text(names)


def test_a_deep_link_to_a_cold_server_and_a_failed_download(visit, start_server, tmp_path):
    server = start_server(TURNOUT_CACHE_DIR=str(tmp_path / "cache"))
    visitor = visit("/data?data=demo&run=none&by=gender", on=server)
    page = visitor.page
    expect(page.get_by_role("heading", name="Data", exact=True)).to_be_visible()
    expect(page.get_by_test_id("stSidebarNav")).to_contain_text("Set up")
    expect(page.locator(".ytick")).to_have_count(4)
    page.get_by_role("button", name="Download", exact=False).first.click()
    expect(page.get_by_role("alert")).to_contain_text("the server answered 404")
    visitor.settle().go("Models")
    expect(page.get_by_text("Official results to fit")).to_be_visible()


def test_a_users_text_stays_text(visit):
    name = "<b>x</b> **y** :+1: $a$ -> www.a.ee :red[z] a@b.ee :material/map:"
    page = visit(f"/?run={json.dumps({'model': 'BP', 'name': name})}".replace("+", "%2B")).page
    expect(page.locator(".legendtext").first).to_have_text(name)
    label = page.get_by_test_id("stSidebar").get_by_test_id("stCheckbox")
    assert label.inner_text().replace("\u2060", "") == f"● {name}"
    expect(label.locator("a")).to_have_count(0)
