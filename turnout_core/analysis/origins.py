"""Where an All evidence estimate comes from: the same model, given its evidence step by step."""

from collections.abc import Mapping, Sequence

import pandas as pd

from turnout_core.analysis.margins import margin_with_draws
from turnout_core.analysis.targets import group_labels
from turnout_core.evidence.gather import patterned
from turnout_core.inference.result import Fit, Where
from turnout_core.models.spec import ModelSpec

#: The early steps are told the run's own total this exactly, so that only gaps between groups move.
LEVEL_SD = 0.005


def steps(fit: Fit) -> dict[str, ModelSpec]:
    """Specs by the name of their step. The last is the fit's own."""
    spec = fit.spec
    total = round(float(margin_with_draws(fit, [])[0]["mean"].iloc[0]), 3)
    level = (min(max(total, 0.01), 0.99), LEVEL_SD) if spec.margins else spec.expect_turnout
    step = spec.replace(surveys=(), margins=(), earlier=(), expect_turnout=level)
    found = {"The pattern alone" if patterned(fit.data, spec) else "Before any evidence": step}
    for name, field in [("the earlier election", "earlier"), ("the poll", "surveys")]:
        if getattr(spec, field):
            found[f"With {name}"] = step = step.replace(**{field: getattr(spec, field)})
    if spec.margins:
        found["With the results"] = spec
    return {name: each.resolve(fit.data) for name, each in found.items()}


def describe_steps(fits: Mapping[str, Fit], by: Sequence[str], where: Where = None) -> str:
    """The group that each step moves most, in sentences of plain text."""
    tables = {name: margin_with_draws(fit, by, where)[0] for name, fit in fits.items()}
    means = pd.DataFrame({name: table["mean"] for name, table in tables.items()})
    labels, sentences = group_labels(next(iter(tables.values())), by), []
    for before, step in zip(means, means.columns[1:], strict=False):
        row = int((means[step] - means[before]).abs().argmax())
        old, new = means[before].iloc[row], means[step].iloc[row]
        if abs(new - old) < 0.01:
            sentences.append(f"{step}, no group moves by as much as a point.")
        else:
            sentences.append(f"{step}, {labels[row]} moves most: from {old:.0%} to {new:.0%}.")
    return " ".join(sentences)
