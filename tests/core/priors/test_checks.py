import numpy as np
import pandas as pd
import pytest
from scipy import stats

import turnout_core as tc
from turnout_core import compat
from turnout_core.analysis.priors import power, predictive, sweep
from turnout_core.analysis.priors.wording import NAMES
from turnout_core.errors import SpecError
from turnout_core.models.priors import Fixed


def test_power_scaling_finds_what_a_density_holds_in_place():
    draws = np.random.default_rng(0).standard_normal((4, 1000, 2))
    held, free = compat.power_sensitivity(draws, stats.norm.logpdf(draws[..., 0]))
    assert held > power.SENSITIVE > 3 * free


def test_on_estonia_the_biases_lean_on_the_priors_and_fitted_margins_do_not(estonia_fit):
    table = power.power_scaling(estonia_fit("FS"))
    assert table["prior"].is_monotonic_decreasing
    rows = table.set_index("quantity")
    assert rows.loc[NAMES["overreporting"], "verdict"] != power.DATA
    assert rows.loc[NAMES["overreporting"], "lever"] == NAMES["overreporting"]
    assert set(rows[rows.index.str.startswith("Region")]["verdict"]) == {power.GIVEN}
    assert "of the 14 groups" in (last := power.verdict(table)[-1]) or "all 14 groups" in last
    plain = power.power_scaling(estonia_fit("PM")).set_index("quantity")
    assert plain.loc[NAMES["overreporting"], "prior"] < rows.loc[NAMES["overreporting"], "prior"]


def test_a_total_alone_determines_no_group(small):
    table = power.power_scaling(tc.fit(small, tc.ModelSpec("EI", margins=["total"])))
    assert set(table["verdict"]) == {power.UNDETERMINED}
    assert "comes from the data" not in " ".join(power.verdict(table))


def test_a_sweep_changes_only_rho_and_leaves_unconverged_fits_out_of_its_summary():
    specs = sweep.sweep_specs(tc.ModelSpec("FS", priors="flat"))
    assert (min(specs), max(specs)) == (-0.5, 0.9)
    assert specs[0.9].priors == tc.ModelSpec(priors="flat").priors.replace(rho=Fixed(value=0.9))
    with pytest.raises(SpecError, match="Only the full selection"):
        sweep.sweep_specs(tc.ModelSpec("PM"))
    table = pd.DataFrame(
        {"group": list("ababab"), "rho": np.repeat([-0.5, 0.3, 0.9], 2)}
        | {"mean": [0.6, 0.7, 0.5, 0.701, 0.5, 0.1], "converged": [True] * 4 + [False] * 2}
    )
    assert "−0.5 to 0.3, turnout moves most for a: between 50.0% and 60.0%" in sweep.sweep_summary(
        table
    )


def test_with_no_effects_prior_turnout_is_uniform_and_an_honest_poll_follows_it(awkward):
    spec = tc.ModelSpec("BP", priors=tc.Priors(effect_scale=Fixed(value=1e-6)))
    table, draws = predictive.prior_predictive(awkward, spec)
    assert stats.kstest(draws[:, 0], "uniform").pvalue > 0.01
    excess = table[table["quantity"].str.contains("excess")]
    assert list(excess["mean"]) == pytest.approx([0, 0], abs=0.004)
    assert list(excess["sd"]) == pytest.approx(np.sqrt(1 / 6 / np.array([600, 500])), rel=0.15)
    assert "Poll: phone, excess" in predictive.surprises(table)


def test_the_authors_constraint_gives_the_prior_of_a_table_summing_to_zero_by_row(awkward):
    spec = tc.ModelSpec(
        "BP",
        priors=tc.Priors(effect_scale=Fixed(value=0.5)),
        interactions="all",
        interaction_constraint="last",
    )
    drawn = predictive.prior_draws(awkward, spec.resolve(awkward), 40_000, np.random.default_rng(0))
    group, area, pair = (drawn[f"effect[{term}]"][0] for term in ("group", "area", "group:area"))
    cells = (group[:, :, None] + area[:, None] + pair).reshape(-1, 12)
    rows, columns = np.eye(3) - 1 / 3, np.eye(4) - 1 / 4
    mains = np.kron(rows, np.ones((4, 4))) + np.kron(np.ones((3, 3)), columns)
    literal = 0.25 * (mains + np.kron(np.eye(3), columns))
    np.testing.assert_allclose(np.cov(cells.T), literal, atol=0.012)


def test_prior_effects_sum_to_zero_and_a_walk_is_smooth(awkward):
    priors = tc.Priors(effect_scale=Fixed(value=0.5))
    spec = tc.ModelSpec("FS", priors=priors, interactions="all", random_walk=["area"])
    drawn = predictive.prior_draws(awkward, spec.resolve(awkward), 4000, np.random.default_rng(0))
    pair, walk = drawn["effect[group:area]"][0], drawn["effect[area]"][0]
    assert max(abs(pair.sum(axis=axis)).max() for axis in (1, 2)) < 1e-12
    assert pair.var() == pytest.approx(0.25 * (2 / 3) * (3 / 4), rel=0.05)
    assert walk.var() == pytest.approx(0.25 * 3 / 4, rel=0.05)
    assert np.corrcoef(np.diff(walk).T) == pytest.approx(np.eye(3), abs=0.06)
