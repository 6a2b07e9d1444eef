"""Fitted flows: what they promise, how well they find a known truth, and how they are kept."""

import dataclasses
import json
import threading

import numpy as np
import pandas as pd
import pytest

from turnout_core import Elections, Sampler, TurnoutError, fit_flows, read_elections
from turnout_core.cli import main
from turnout_core.data.elections import JOINED, LEFT
from turnout_core.errors import Cancelled
from turnout_core.flows import constants, model
from turnout_core.flows.simulation import simulate_elections
from turnout_core.flows.storage import FlowStore, flows_from_bytes, flows_to_bytes

QUICK = Sampler(chains=2, tune=60, draws=150, max_draws=150)


def test_every_draw_meets_both_results(flows, awkward):
    assert flows.diagnostics.converged
    assert (flows.sources[-1], flows.targets[-1]) == (JOINED, LEFT)
    for axis, votes in ((2, awkward.before), (1, awkward.after)):
        assert abs(flows.draws.sum(axis=axis)[:, :-1] - votes.sum().to_numpy()).max() < 1e-6
    assert np.allclose(flows.table().groupby("from")["mean"].sum(), 1)
    assert np.allclose(flows.table("to").groupby("to")["mean"].sum(), 1)


def test_nobody_moves_to_a_party_where_it_did_not_stand(flows):
    votes = flows.by_unit().query("to == 'Party 2'").groupby("unit", sort=False)["votes"].sum()
    assert votes.iloc[:20].max() == 0 < votes.iloc[20:].min()
    assert "Party 2 in 20 units" in flows.notes[2]
    assert flows.notes[0].startswith("The electorates differ")


def test_a_renamed_party_is_found_by_where_it_is_strong(awkward):
    fitted = model.prepare(awkward)
    assert fitted.kin[2, list(fitted.order).index(2)] > 0.9
    assert fitted.kin.sum() <= 4


def test_net_exchanges_add_up_to_the_change_in_votes(flows, awkward):
    for option in ("Party 1", "New", "Party 3"):
        change = awkward.after.sum().get(option, 0) - awkward.before.sum().get(option, 0)
        assert flows.exchanges(option)["mean"].sum() == pytest.approx(change)
    with pytest.raises(TurnoutError, match="choose from 'Party 1'"):
        flows.exchanges("Purple")


def test_a_party_that_keeps_its_name_has_a_less_certain_loyalty():
    named = simulate_elections(5)
    split = Elections(named.before, named.after.add_prefix("Candidate of "))
    wide, narrow = (fit_flows(e, sampler=QUICK).table()["sd"][0] for e in (named, split))
    assert wide > 1.2 * narrow


def test_intervals_hold_simulated_truths_and_beat_independence(monkeypatch):
    for name in ("LASTING_SD", "LASTING_LOYALTY_SD"):  # the simulator hides nothing from margins
        monkeypatch.setattr(constants, name, constants.HIDDEN_SD)
    held, errors, naive = [], [], []
    for seed in range(12):
        elections = simulate_elections(seed)
        draws, truth = (
            fit_flows(elections, sampler=QUICK, cache=False).draws,
            elections.truth.to_numpy(),
        )
        held.append(abs((draws < truth).mean(axis=0) - 0.5) < 0.45)
        errors.append(abs(draws.mean(axis=0) - truth).sum())
        naive.append(abs(np.outer(truth.sum(1), truth.sum(0)) / truth.sum() - truth).sum())
    assert 0.8 < np.mean(held) < 0.99
    assert sum(errors) < sum(naive) / 5


def test_a_poll_settles_what_national_totals_cannot():
    names = ["Red", "Blue"]
    votes = pd.DataFrame([[50_000, 50_000]], columns=names)
    poll = pd.DataFrame([[600, 400], [400, 600]], names, names)
    alone, polled = (fit_flows(Elections(votes, votes, p), sampler=QUICK) for p in (None, poll))
    assert "mostly from the assumption" in alone.diagnostics.warnings[0]
    assert alone.table()["mean"][0] > 0.8
    assert polled.table()["mean"][0] == pytest.approx(0.6, abs=0.06)


def test_units_left_out_of_the_likelihood_are_still_met(monkeypatch):
    monkeypatch.setattr(model, "MOST_UNITS", 20)
    elections = simulate_elections(1, units=150)
    assert len(model.prepare(elections).people) <= 26
    flows = fit_flows(elections, sampler=QUICK, cache=False)
    np.testing.assert_allclose(flows.unit_means.sum(axis=0).T, elections.after, atol=1e-6)


def test_a_real_district(data_dir):
    before, after, truth = (
        pd.read_csv(data_dir / "flows/split-ticket" / f"{name}.csv").query("table == 'NZ_2017_35'")
        for name in ("before", "after", "truth")
    )
    table = fit_flows(read_elections(before, after)).table().merge(truth)
    assert len(table) == len(truth)
    assert (table["votes"] - table["N"]).abs().sum() / 2 < 0.085 * truth["N"].sum()


def test_a_seed_gives_the_same_draws_stored_or_not(flows, awkward):
    stored = FlowStore().read(flows.key, awkward)
    np.testing.assert_array_equal(stored.draws, fit_flows(awkward, cache=False).draws)
    assert stored.diagnostics == flows.diagnostics


def test_damaged_or_foreign_bytes_are_refused(flows, awkward):
    blob = flows_to_bytes(flows)
    for content, elections in (
        (blob[:-99], awkward),
        (blob, dataclasses.replace(awkward, poll=None)),
    ):
        with pytest.raises(TurnoutError, match="cannot be read"):
            flows_from_bytes(content, elections)


def test_a_cancelled_fit_stops(awkward):
    stop = threading.Event()
    with pytest.raises(Cancelled):
        fit_flows(awkward, seed=9, cancel=stop, progress=lambda state: stop.set())


def test_the_command_prints_every_format(tmp_path, capsys):
    elections = simulate_elections(2, respondents=300)
    files = {
        "before": elections.before.rename_axis(index="unit", columns="vote"),
        "after": elections.after.rename_axis(index="unit", columns="vote"),
        "survey": elections.poll.rename_axis(index="from", columns="to"),
    }
    flags = ["flows"]
    for name, table in files.items():
        table.stack().rename("N").to_csv(tmp_path / f"{name}.csv")
        flags += [f"--{name}", str(tmp_path / f"{name}.csv")]

    def printed(*more):
        with pytest.raises(SystemExit) as stop:
            main([*flags, *more])
        return stop.value.code, capsys.readouterr().out

    found = json.loads(printed("--format", "json")[1])
    assert found["diagnostics"]["converged"]
    assert {"from", "to", "votes", "mean", "q05", "q95"} <= set(found["flows"][0])
    assert sum(row["votes"] for row in found["flows"]) == pytest.approx(elections.truth.sum().sum())
    assert printed("--format", "csv")[1].startswith("from,to,votes,mean")
    assert "From Party 1" in printed()[1]
    assert printed("--dataset", "demo")[0] == 2
