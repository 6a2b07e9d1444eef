import numpy as np
import pandas as pd
import pytest
from scipy import stats

from turnout_core.charts import style
from turnout_core.charts.heatmaps import heatmaps
from turnout_core.charts.intervals import densities, density_curve, intervals
from turnout_core.charts.polls import make_up_bars
from turnout_core.inference.summary import summarise

LABELS = ["10", "01", "<b>x</b>"]
SHOWN = ("10", "01", "&lt;b&gt;x&lt;/b&gt;")
RUNS = ["<i>one</i>", "two"]
DRAWS = {
    run: np.random.default_rng(seed).normal(np.linspace(0.3, 0.8, 6), 0.02, (400, 6))
    for seed, run in enumerate(RUNS)
}


@pytest.fixture
def table():
    groups = pd.DataFrame(
        {
            "a": pd.Categorical(np.repeat(LABELS, 2), LABELS),
            "b": pd.Categorical(["f", "m"] * 3),
            "population": 100.0,
            "official": [0.31, np.nan] * 3,
        }
    )
    parts = [groups.assign(run=r, converged=r == "two", **summarise(DRAWS[r])) for r in RUNS]
    return pd.concat(parts, ignore_index=True)


def test_intervals_put_each_estimate_on_its_row_in_its_colour(table):
    women = table[table["b"] == "f"]
    figure = intervals(women, ["a"], {"two": "#123456"})
    assert figure.layout.yaxis.ticktext == SHOWN
    line, _, dots, official = figure.data[3:]
    rows = women[women["run"] == "two"]
    assert dots.marker.color == "#123456"
    np.testing.assert_array_equal(dots.x, rows["mean"])
    np.testing.assert_array_equal(np.round(dots.y), [0, 1, 2])
    np.testing.assert_array_equal(line.x.reshape(3, 3)[:, :2], rows[["q05", "q95"]])
    assert (official.name, list(official.x)) == ("Official result", [0.31] * 3)


@pytest.mark.parametrize(
    "draw",
    [
        lambda table: intervals(table, ["a", "b"]),
        lambda table: densities(table, ["a", "b"], DRAWS),
        lambda table: heatmaps(table, "a", "b"),
    ],
)
def test_labels_stay_text_and_unconverged_runs_are_flagged(table, draw):
    everything = str(draw(table).to_dict())
    assert "<b>x" not in everything
    assert "<i>" not in everything
    assert "&lt;i&gt;one&lt;/i&gt; ⚠ not converged" in everything
    assert "two ⚠" not in everything


def test_heat_maps_leave_a_gap_for_an_empty_group(table):
    figure = heatmaps(table.drop(index=[1, 7]), "b", "a")
    expected = DRAWS["two"].mean(axis=0).reshape(3, 2)
    expected[0, 1] = np.nan
    np.testing.assert_allclose(figure.data[1].z, expected)
    assert figure.layout.yaxis.ticktext == SHOWN
    assert len(figure.data) == 3  # two runs and the official result


def test_bars_keep_the_category_order():
    table = pd.DataFrame({"source": "Census", "category": LABELS, "count": 1.0, "share": 1 / 3})
    assert make_up_bars(table).layout.yaxis.ticktext == SHOWN


def test_density_curve_is_close_to_scipys():
    values = np.random.default_rng(1).gamma(4, size=2000)
    x, density = density_curve(values)
    np.testing.assert_allclose(density, stats.gaussian_kde(values)(x), atol=0.012)
    assert np.isfinite(density_curve(np.full(50, 0.7))).all()


def test_height_grows_with_rows_runs_and_label_length():
    short = ["a"] * 20
    assert style.rows_height(short * 2) > style.rows_height(short)
    assert style.rows_height(short, 6) > style.rows_height(short, 2)
    assert style.rows_height(["a long name of a region " * 3] * 20) > style.rows_height(short)
