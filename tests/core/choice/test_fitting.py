"""Fits of party choice: their sums, their calibration, and storing them."""

import dataclasses
import threading

import numpy as np
import pytest
from scipy import optimize
from scipy.special import expit

import turnout_core as tc
from tests import parties
from turnout_core.choice import fitting, storage, targeting
from turnout_core.choice.tally import evenly
from turnout_core.data.choices import ChoicePoll, Choices, Votes
from turnout_core.errors import Cancelled, DataError, SpecError


@pytest.mark.parametrize("by", [(), ("age",), ("district", "school")])
def test_votes_add_up_to_the_voters_in_every_draw_and_group(small_choices, by):
    groups, votes, at_home = small_choices.people_draws(*by)
    turnout = small_choices.turnout.margin_draws(*by)[1]
    voters = turnout[evenly(len(votes), len(turnout))] * groups["population"].to_numpy()
    np.testing.assert_allclose(votes.sum(axis=2), voters, rtol=1e-6)
    np.testing.assert_allclose((votes + at_home).sum(axis=2)[0], groups["population"], rtol=1e-9)
    np.testing.assert_allclose(votes.sum(axis=1), small_choices.vote_draws()[1][:, 0], rtol=1e-9)


def test_every_draw_meets_the_official_votes_up_to_counting_noise(small_choices):
    assert small_choices.diagnostics.converged
    official, votes = small_choices.model.votes, small_choices.vote_draws("town")[1]
    assert (np.abs(votes - official) <= 6 * np.sqrt(official)).all()
    assert (votes[:, 4, 1] == 0).all()  # Blue did not stand in E


def test_two_options_agree_with_a_logistic_regression():
    """A large poll of known cells, against the binary model fitted by SciPy.

    They differ a little, as ours puts part of any gap between groups down to the poll's bias.
    """
    data = parties.turnout_only(people=40_000)
    turnout, cells = tc.fit(data, tc.ModelSpec("PM")), data.population
    voters = cells["N"].to_numpy() * turnout.poststratifier().cell_means()
    town, age, school = (cells[column].cat.codes for column in ("town", "age", "school"))
    design = np.column_stack([np.eye(5)[town], np.eye(3)[age][:, 1:], school])
    rng = np.random.default_rng(0)
    red = expit(design @ [-0.6, 0.3, 0.0, -1.0, 0.5, 0.4, 1.0, -0.8])
    asked = rng.poisson(voters / 3)
    said = rng.binomial(asked, red)

    def loss(b):
        return asked @ np.logaddexp(0, design @ b) - said @ design @ b

    fitted = voters * expit(design @ optimize.minimize(loss, np.zeros(8)).x)
    options = ("Red", "Blue")
    poll = parties.long(cells, np.column_stack([said, asked - said]), "count", options)
    votes = parties.long(cells, np.column_stack([red, 1 - red]) * voters[:, None], "votes", options)
    choices = Choices(options, (ChoicePoll("poll", poll),), Votes(("town",), votes))
    turnout = dataclasses.replace(turnout, data=dataclasses.replace(data, choices=choices))
    ours = tc.fit_choices(turnout, sampler=parties.QUICK, cache=False)
    for column in ("age", "school"):
        index = cells[column].cat.codes
        expected = np.bincount(index, fitted) / np.bincount(index, voters)
        assert ours.shares(column)["mean"][::2].tolist() == pytest.approx(expected, abs=0.015)


def test_the_truth_falls_evenly_among_the_draws_of_elections_from_the_prior():
    """A short run of `benchmarks.parties calibration`."""
    ranks = np.array([parties.ranks_of_truth(seed) for seed in range(16)])
    assert 0.8 < ((ranks > 0.05) & (ranks < 0.95)).mean() < 0.98
    assert 0.36 < ((ranks > 0.25) & (ranks < 0.75)).mean() < 0.64


def test_respondents_who_name_a_party_that_did_not_stand_are_left_out(small_choices):
    data = small_choices.data
    rows = parties.long(data.population[["town"]], np.ones((30, 3)), "count")
    choices = dataclasses.replace(data.choices, polls=(ChoicePoll("street", rows),))
    turnout = dataclasses.replace(
        small_choices.turnout, data=dataclasses.replace(data, choices=choices)
    )
    found = tc.fit_choices(turnout, sampler=parties.QUICK, cache=False)
    assert "6 of the respondents who name Blue" in found.diagnostics.warnings[0]
    assert "No party poll records Age, School" in found.diagnostics.warnings[1]


def test_a_stored_fit_gives_the_same_tables(small_choices):
    stored = fitting.stored_choices(small_choices.turnout)
    again = dataclasses.replace(stored, key="not among the tallies")
    assert again.shares("age").equals(small_choices.shares("age"))
    assert again.diagnostics == small_choices.diagnostics


def test_damaged_or_foreign_bytes_are_refused(small_choices):
    blob, turnout = storage.choices_to_bytes(small_choices), small_choices.turnout
    with pytest.raises(DataError, match="cannot be read"):
        storage.choices_from_bytes(blob[:-100], turnout)
    with pytest.raises(DataError, match="other data"):
        storage.choices_from_bytes(blob, dataclasses.replace(turnout, data=parties.election(12)))


def test_a_cancelled_fit_is_not_stored(small_choices):
    turnout, cancel = dataclasses.replace(small_choices.turnout, key="other"), threading.Event()
    with pytest.raises(Cancelled):
        tc.fit_choices(turnout, cancel=cancel, progress=lambda _: cancel.set())
    assert fitting.stored_choices(turnout) is None


def test_a_dataset_without_parties_is_refused(small_choices):
    with pytest.raises(SpecError, match="says nothing of parties"):
        tc.fit_choices(dataclasses.replace(small_choices.turnout, data=parties.turnout_only()))


def test_choices_outlive_a_round_trip_and_leave_turnout_fits_their_keys():
    data = parties.election()
    assert data.fingerprint == parties.turnout_only().fingerprint
    again = tc.Dataset.from_plain(data.to_plain())
    assert (
        again.choices_fingerprint
        == data.choices_fingerprint
        != parties.election(12).choices_fingerprint
    )


def test_a_what_if_moves_as_many_people_as_asked_and_as_there_are(small_choices):
    young = {"age": ["young"]}
    group, votes, at_home = small_choices.people_draws(where=young)
    people = group["population"].iloc[0]
    assert targeting.what_if(small_choices, young, 0.05)["mean"].sum() == pytest.approx(
        0.05 * people
    )
    for change, pool in ((1, at_home), (-1, -votes)):
        table = targeting.what_if(small_choices, young, change)
        np.testing.assert_allclose(table["mean"], pool.mean(axis=0)[0])
        assert table["shift"].sum() == pytest.approx(0, abs=1e-12)


def test_untapped_votes_are_the_non_voters_shared_out(small_choices):
    tables = [targeting.untapped(small_choices, option, "age") for option in parties.OPTIONS]
    assert tables[0]["mean"].is_monotonic_decreasing
    assert sum(t["mean"].sum() for t in tables) == pytest.approx(tables[0]["non_voters"].sum())
