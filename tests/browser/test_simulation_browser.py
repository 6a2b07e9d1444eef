"""From a slider to a scored election, and a study that is started and cancelled."""

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def test_a_simulated_election_is_scored_against_its_truth(visit):
    visitor = visit("/simulation?run=PM")
    page = visitor.page
    page.get_by_role("button", name="Use as the current dataset").click()
    page.get_by_role("link", name="Score the runs").click()
    visitor.settle()
    expect(page.get_by_text("Synthetic data").filter(visible=True).first).to_be_visible()
    expect(page.get_by_text("The 90% interval holds the truth in")).to_be_visible(timeout=120_000)


def test_a_study_shows_results_as_they_finish_and_can_be_cancelled(visit):
    page = visit("/simulation?run=none&lab=study&study.models=BP&study.seeds=55").page
    expect(page.get_by_text("55 fits to do")).to_be_visible()
    page.get_by_role("button", name="Start the study").click()
    expect(page.get_by_test_id("stPlotlyChart")).to_be_visible(timeout=240_000)
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("button", name="Continue the study")).to_be_visible()
