"""One fit against the truth it was simulated from: the paper's performance measures."""

from typing import Any

from turnout_core.analysis.distances import kl_divergence, total_variation
from turnout_core.analysis.targets import true_targets
from turnout_core.analysis.validation import check_margins, coverage_curve, score
from turnout_core.inference.result import Fit
from turnout_core.inference.summary import summarise
from turnout_core.simulation.study.columns import PARAMETERS, coverage_column


def score_fit(fit: Fit) -> dict[str, Any]:
    cells = fit.data.population
    table = (cells["N"], cells["voters"] / cells["N"], fit.poststratifier().cell_means())
    row: dict[str, Any] = {"kl": kl_divergence(*table), "tv": total_variation(*table)}

    checks = check_margins(fit, true_targets(fit.data))
    one_way = checks[checks["ways"] == 1]
    scopes = {
        "1d": one_way,
        "2d": checks[checks["ways"] == 2],
        "held_out": one_way[one_way["held_out"]],
    }
    for scope, groups in scopes.items():
        if len(groups):
            scores = score(groups)
            row |= {f"{name}_{scope}": scores[name] for name in ("kl", "tv")}
            row |= {f"width_{scope}_{level}": scores[f"width_{level}"] for level in (50, 90)}
            for level, coverage in coverage_curve(groups).to_numpy():
                row[coverage_column(scope, level)] = float(coverage)

    for name in PARAMETERS:
        if name in fit.posterior:
            summary = summarise(fit.draws(name).ravel())
            row |= {f"{name}_{part}": float(summary[part]) for part in ("mean", "q05", "q95")}
            row[f"{name}_true"] = fit.data.true_parameters[name]
    diagnostics = fit.diagnostics
    return row | {
        "converged": bool(diagnostics.converged),
        "max_rhat": float(diagnostics.max_rhat),
        "min_ess_bulk": float(diagnostics.min_ess_bulk),
        "divergences": int(diagnostics.divergences),
        "draws": int(diagnostics.draws),
    }
