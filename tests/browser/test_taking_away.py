import openpyxl
import pytest
from playwright.sync_api import expect

from tests.village import FORMULA, RUN_NAMES, SCRIPT, village_workspace
from turnout_core.workspace import open_workspace, workspace_bytes

pytestmark = pytest.mark.browser


def download(visitor, label, folder):
    with visitor.page.expect_download() as started:
        visitor.page.get_by_role("button", name=label).first.click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def test_a_workspace_becomes_a_report_that_opens_offline(visit, chromium, tmp_path):
    saved, path = village_workspace(), tmp_path / "village.turnout"
    path.write_bytes(workspace_bytes(saved))
    visitor = visit("/export?data=demo&run=none")
    visitor.page.locator("input[type=file]").set_input_files(path)
    expect(visitor.page.locator(".st-key-heading")).to_contain_text("Village")
    visitor.settle()  # the server's first margins may wait for the kernel to compile
    expect(visitor.page.get_by_role("button", name="HTML report").first).to_be_enabled()
    assert open_workspace(download(visitor, "Save workspace", tmp_path)).runs == saved.runs
    assert (
        "Turnout"
        in openpyxl.load_workbook(download(visitor, "Excel workbook", tmp_path)).sheetnames
    )
    assert download(visitor, "NetCDF draws", tmp_path).read_bytes().startswith(b"\x89HDF")
    report = download(visitor, "HTML report", tmp_path).as_uri()

    with chromium.new_context(offline=True) as context:
        page, requests, problems = context.new_page(), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.goto(report)
        expect(page.locator("body")).to_have_class("drawn")
        expect(page.locator(".js-plotly-plot")).to_have_count(4)
        expect(page.locator("h1")).to_contain_text(SCRIPT)
        assert {SCRIPT, FORMULA} <= set(page.locator("td").all_inner_texts())
        assert set(RUN_NAMES.values()) <= set(page.locator(".legendtext").all_text_contents())
        assert page.evaluate("window.hacked") is None
        assert page.locator("img").count() == 0
    assert (requests, problems) == ([report], [])


def test_maps_draw_without_the_network(visit, data_dir, estonia_fit):
    estonia_fit("PM")
    page = visit("/map?run=PM").page
    expect(page.locator(".textpoint").filter(has_text="Lasnamäe")).to_have_count(1)
    page.get_by_text("Your boundaries").click()
    page.locator("input[type=file]").set_input_files(data_dir / "exports/maakond.geojson")
    expect(page.get_by_text("Not on the map: 24 of 24")).to_be_visible()
    page.get_by_role("button", name="Accept 15").first.click()
    expect(page.get_by_text("Not on the map: 9 of 24")).to_be_visible()
    expect(page.locator(".textpoint")).to_have_count(15)
