import io

import pandas as pd
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser
OWN = "/data?data=demo&run=none&part=own"


def upload(visitor, kind, file):
    box = visitor.page.locator(f".st-key-upload-{kind}")
    box.locator("input[type=file]").set_input_files(file)
    expect(box.get_by_role("button", name="Remove", exact=True).first).to_be_visible()
    visitor.settle(fits=False)


def test_three_us_files_to_turnout_by_education(visit, data_dir):
    analyst = visit(OWN)
    page = analyst.page
    for kind, name in (("population", "population"), ("margins", "voters"), ("surveys", "survey")):
        upload(analyst, kind, data_dir / f"us-2016/{name}.csv")
    use = page.get_by_role("button", name="Use this data").first
    expect(use).to_be_disabled()
    outcome = page.get_by_role("combobox", name="Who votes")
    outcome.scroll_into_view_if_needed()  # scrolling closes an open list
    analyst.settle(fits=False)
    outcome.fill("voted_self")
    page.get_by_role("option", name="voted_self", exact=True).click()
    expect(page.get_by_role("status").or_(page.get_by_role("alert"))).to_contain_text(
        ["48,941 respondents"]
    )
    use.click()
    for slower in ("All evidence (AE)", "Full selection (FS)"):
        page.get_by_test_id("stSidebar").get_by_text(slower).click()
        analyst.settle(fits=False)
    analyst.settle().choose("Turnout by", "Education")
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").click()
    table = pd.read_csv(io.BytesIO(download.value.path().read_bytes()))
    table = table[table["run"] == "Poll and margins (PM)"]

    assert list(table["education"]) == [
        "No HS",
        "HS",
        "Some college",
        "4-Year College",
        "Post-grad",
    ]
    assert table["mean"].is_monotonic_increasing
    voters = pd.read_csv(data_dir / "us-2016/voters.csv")["voters"].sum()
    assert (table["mean"] * table["population"]).sum() == pytest.approx(voters, rel=0.002)

    stranger = visit(page.url, fits=False)
    expect(stranger.page.get_by_text("That dataset is not here")).to_be_visible()
    expect(stranger.page.locator("body")).not_to_contain_text("Your data")


def test_uploaded_labels_stay_text(visit):
    visitor = visit(OWN)
    labels = ["<b>x</b>", "**x**", "=1+1"]
    census = "<i>area</i>,N\n" + "".join(
        f"{x},{n}\n" for x, n in zip(labels, (310, 470, 590), strict=True)
    )
    results = "<i>area</i>,voters\n" + "".join(f"{x},200\n" for x in labels)
    for kind, text in (("margins", results), ("population", census)):
        upload(
            visitor,
            kind,
            {"name": f"**{kind}**.csv", "mimeType": "text/csv", "buffer": text.encode()},
        )
    page = visitor.page
    for text in ["**population**.csv", *(f"{label} · 1 row" for label in labels)]:
        assert text in page.get_by_test_id("stMain").inner_text().replace("\u2060", "")
    page.get_by_role("button", name="Use this data").first.click()
    expect(page.locator(".ytick")).to_have_text(labels, timeout=300_000)
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").click()
    assert "'=1+1" in download.value.path().read_text(encoding="utf-8-sig")
