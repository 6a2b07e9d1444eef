"""The columns of a results file: one row for each setting, variant, model and seed."""

import re

import pandas as pd

from turnout_core.analysis.validation import LEVELS
from turnout_core.simulation.study.plan import MODELS, VARIANTS

RESULTS_VERSION = 1
#: One-way and two-way margins count fitted groups too, as the paper does.
SCOPES = {
    "1d": "One-way margins",
    "2d": "Two-way margins",
    "held_out": "One-way margins not fitted",
}
DISTANCES = ("kl", "kl_1d", "kl_2d", "tv", "tv_1d", "tv_2d")
PARAMETERS = ("rho", "overreporting", "selection_intercept")


def coverage_column(scope: str, level: float) -> str:
    return f"coverage_{scope}_{level * 100:.0f}"


_SCORES = [
    *DISTANCES,
    "kl_held_out",
    "tv_held_out",
    *(coverage_column(scope, level) for scope in SCOPES for level in LEVELS),
    *(f"width_{scope}_{level}" for scope in SCOPES for level in (50, 90)),
    *(f"{name}_{part}" for name in PARAMETERS for part in ("true", "mean", "q05", "q95")),
]
_EFFORT = ["max_rhat", "min_ess_bulk", "divergences", "draws", "seconds", "cpu_seconds"]
#: What a fit adds to its planned row.
OUTCOME = {"converged": "bool", **dict.fromkeys(_SCORES + _EFFORT, "float64"), "error": "str"}
COLUMNS = {
    **dict.fromkeys(["family", "setting", "variant", "model"], "str"),
    "seed": "int64",
    **OUTCOME,
    **dict.fromkeys(["census", "scenario", "key"], "str"),
    "format_version": "int64",
}
_WORD_ORDER = ("none", "false", "true", "topline", "district", "region")


def in_order(results: pd.DataFrame) -> pd.DataFrame:
    """Families as they came; within each, settings by their values, variants, models and seeds."""

    def values(setting: str) -> list[float]:
        found = re.findall(rf"=(-?\d+(?:\.\d+)?(?:e[-+]\d+)?|{'|'.join(_WORD_ORDER)})", setting)
        return [_WORD_ORDER.index(v) if v in _WORD_ORDER else float(v) for v in found]

    orders = {
        "family": list(results["family"].unique()),
        "setting": sorted(results["setting"].unique(), key=values),
        "variant": list(VARIANTS),
        "model": list(MODELS),
        "seed": sorted(results["seed"].unique()),
    }
    return results.sort_values(
        list(orders), key=lambda c: pd.Index(orders[c.name]).get_indexer(c), ignore_index=True
    )
