"""The columns of a results file: one row for each setting, variant, model and seed."""

from turnout_core.analysis.validation import LEVELS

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
    **dict.fromkeys(["position", "format_version"], "int64"),
}
