"""What the pattern and the poll's bias do to an estimate, as sentences of plain text."""

import numpy as np

from turnout_core.analysis.margins import known_turnout
from turnout_core.analysis.priors.posterior import Posterior
from turnout_core.evidence.gather import patterned


def pattern_against_poll(pm: Posterior, ae: Posterior, yours: Posterior | None) -> list[str]:
    """On the pattern's first column. `yours` is `None` during a refit."""
    data = ae.fit.data
    column = next(iter(patterned(data, ae.fit.spec).values())).column
    runs = {"PM": pm, "AE": ae}
    if yours is not None and yours.priors != ae.priors:
        runs["your priors"] = yours
    tables = {name: posterior.margin(column) for name, posterior in runs.items()}
    gaps = [f"{100 * np.ptp(table['mean']):.0f} points in {name}" for name, table in tables.items()]
    widths = [f"{100 * (t['q95'] - t['q05']).mean():.0f} in {name}" for name, t in tables.items()]
    sentences = [
        f"By {data.label(column)}, the highest and lowest group are apart by {', '.join(gaps)}.",
        f"A 90% interval is on average this many points wide: {', '.join(widths)}.",
    ]
    known = known_turnout(data, [column])
    truth = known.get("truth", known.get("official"))
    fitted = [c for m in data.margins if m.name in (ae.fit.spec.margins or ()) for c in m.by]
    if truth is not None and truth.notna().all() and column not in fitted:
        records = [
            f"{name} is {100 * (table['mean'] - truth).abs().mean():.1f} points off and holds "
            f"{truth.between(table['q05'], table['q95']).sum()} of {len(truth)}"
            for name, table in tables.items()
        ]
        sentences.append(f"Against the known turnout, which neither saw: {'; '.join(records)}.")
    return sentences
