"""A study's charts with as many runs as the paper's largest family."""

from itertools import product

import pandas as pd

from turnout_core.charts.studies import widths
from turnout_core.charts.validation import coverage_chart
from turnout_core.simulation.study.labels import run_label
from turnout_core.simulation.study.plan import MODELS


def coverage_of(*variants):
    runs = [run_label(model, variant) for variant, model in product(variants, MODELS)]
    rows = pd.DataFrame(product(runs, (0.5, 0.9)), columns=["run", "level"])
    return rows.assign(coverage=0.8, width=0.1)


def test_ten_long_names_are_whole_and_have_room():
    layout = widths(coverage_of("default", "interactions")).layout
    labels = layout.yaxis.ticktext
    assert not any("…" in label for label in labels)
    lines = 1 + max(label.count("<br>") for label in labels)
    assert layout.height / len(labels) > 1.3 * layout.yaxis.tickfont.size * lines


def test_a_long_legend_does_not_squeeze_the_coverage_curves():
    few, many = coverage_of("default"), coverage_of("default", "interactions")
    assert coverage_chart(many).layout.height - coverage_chart(few).layout.height >= 5 * 20
