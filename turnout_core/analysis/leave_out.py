"""Refits without each official table in turn, so that no run is scored on what it was given."""

from collections.abc import Mapping

from turnout_core.analysis.targets import given, targets
from turnout_core.inference.fitting import stored_fit
from turnout_core.inference.result import Fit
from turnout_core.models.spec import ModelSpec

#: A refit that is left with no results is told their total, this exactly.
TOTAL_SD = 0.005
#: (run, label of the table that is left out)
Refits = Mapping[tuple[str, str], Fit]


def without_each_table(fit: Fit) -> dict[str, ModelSpec]:
    """The fit's spec without each of its tables, and without any that add up to that one, by the
    table's label. Only All evidence is asked to do with no table at all."""
    data, spec, found = fit.data, fit.spec, {}
    fitted = [margin for margin in data.margins if margin.name in (spec.margins or ())]
    for target in targets(data):
        if len(target.groups) < 2 or not any(set(m.by) == set(target.by) for m in fitted):
            continue
        kept = [m.name for m in fitted if given(data, target, [m.name]).mean() < 0.5]
        if kept:
            found[target.label] = spec.replace(margins=kept)
        elif spec.kind.everything:
            total = max(fitted, key=lambda margin: margin.table["eligible"].sum()).turnout
            level = (min(max(round(total, 3), 0.01), 0.99), TOTAL_SD)
            found[target.label] = spec.replace(margins=(), expect_turnout=level)
    return found


def refit_specs(fits: Mapping[str, Fit]) -> dict[tuple[str, str], ModelSpec]:
    return {
        (name, table): spec
        for name, fit in fits.items()
        for table, spec in without_each_table(fit).items()
    }


def stored_refits(fits: Mapping[str, Fit]) -> Refits:
    """Those of `refit_specs` that have been made. It never samples."""
    found = {key: stored_fit(fits[key[0]].data, spec) for key, spec in refit_specs(fits).items()}
    return {key: fit for key, fit in found.items() if fit}
