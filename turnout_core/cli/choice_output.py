"""Party choice as text, beside the turnout that `fit_output` writes."""

import json
import textwrap

import pandas as pd

from turnout_core.choice.result import METHOD, ChoiceFit
from turnout_core.cli import fit_output
from turnout_core.cli.fit_output import Views, _aligned
from turnout_core.evidence import account
from turnout_core.export import to_csv


def as_json(choices: ChoiceFit, views: Views) -> str:
    """`diagnostics` has the worse of turnout's figures and those in `choice_diagnostics`."""
    plain, own = json.loads(fit_output.as_json(choices.turnout, views)), choices.diagnostics
    both = plain["diagnostics"]
    worst = {"max_rhat": max, "min_ess_bulk": min, "converged": min, "trusted": min}
    for name, worse in worst.items():
        both[name] = worse(both[name], getattr(own, name))
    both["divergences"] += own.divergences
    both["seconds"] += own.seconds
    both["warnings"] += own.warnings
    if not own.converged:
        both["verdict"] = f"Turnout: {both['verdict']} Party choice: {own.verdict}"
    plain["choice_diagnostics"] = own.to_plain() | {"verdict": own.verdict, "method": METHOD}
    plain["choices"] = [
        {"by": {column: row.pop(column) for column in by}} | row
        for by in views
        for row in choices.shares(*by).to_dict("records")
    ]
    return json.dumps(plain)


def as_csv(choices: ChoiceFit, views: Views) -> str:
    """One table. The rows of turnout come first, and have no `option`."""
    turnout, first = choices.turnout, [*dict.fromkeys(c for by in views for c in by), "option"]
    converged = turnout.diagnostics.converged
    parts = [turnout.margin(*by).assign(converged=converged) for by in views]
    converged &= choices.diagnostics.converged
    parts += [choices.shares(*by).assign(converged=converged) for by in views]
    table = pd.concat(parts, ignore_index=True)
    if words := account.scenario(turnout.spec):
        table["scenario"] = words
    return to_csv(table[[*first, *(c for c in table if c not in first)]]).rstrip("\n")


def as_table(choices: ChoiceFit, views: Views) -> str:
    lines = [fit_output.as_table(choices.turnout, views), "", "Party choice"]
    lines += [choices.diagnostics.verdict, *textwrap.wrap(METHOD, 100)]
    for by in views:
        heading = " / ".join([*map(choices.data.label, by), "Option"])
        rows = [[heading, "Votes", "Share of voters", "90% interval"]]
        for row in choices.shares(*by).query("votes > 0").to_dict("records"):
            name = " / ".join(row[column] for column in [*by, "option"])
            interval = f"{row['q05']:.1%} to {row['q95']:.1%}"
            rows.append([name, f"{row['votes']:,.0f}", f"{row['mean']:.1%}", interval])
        lines += ["", *_aligned(rows)]
    return "\n".join(lines)
