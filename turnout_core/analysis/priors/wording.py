"""A run's priors in plain words."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from turnout_core.analysis.priors.terms import PointsScale, ResponseScale
from turnout_core.inference.result import Fit
from turnout_core.models.priors import PRESETS, Correlation, Fixed, Prior, Priors, distribution

NAMES = {
    "rho": "Link between answering and voting (ρ)",
    "overreporting": "Over-reporting",
    "selection_intercept": "Response rate",
    "intercept": "Turnout level",
    "effect_scale": "Spread of turnout between groups (τ)",
    "selection_effect_scale": "Spread of response between groups (τ)",
    "concentration": "Trust in official counts (κ)",
    "degrees_of_freedom": "Tail weight of responding (ν)",
    "cutpoint_scale": "Answer thresholds",
    "predictor_scale": "Size of area predictors' effects (τ)",
    "context_scale": "Size of context effects (τ)",
    "pair_scale": "Size of small interactions (τ)",
    "poll_bias_scale": "The poll's bias by group",
    "guarded_effect_scale": "Spread between groups with no pattern or results (τ)",
    "patterned_effect_scale": "Spread between groups with a pattern (τ)",
    "pattern_width": "The pattern of other elections",
}
_THE_PAPERS = list(NAMES)[: list(NAMES).index("predictor_scale")]


def percent(rate: float) -> str:
    """A response rate, which may be tiny."""
    if not 0.001 <= rate <= 0.999:
        return f"{rate:.2%}"
    return f"{rate:.1%}" if rate < 0.1 or rate > 0.99 else f"{rate:.0%}"


def signed(value: float, decimals: int = 2) -> str:
    """With a true minus sign, and none before zero."""
    return f"{value:z.{decimals}f}".replace("-", "−")


def estimate_in_words(name: str, summary: Mapping[str, float]) -> str:
    """The mean and 90% interval of `Posterior.bias`, such as "0.27 (0.08 to 0.43)"."""
    forms: dict[str, Callable[[float], str]] = {
        "overreporting": lambda points: signed(points, 1),
        "selection_intercept": percent,
    }
    mean, low, high = (forms.get(name, signed)(summary[key]) for key in ("mean", "q05", "q95"))
    unit = " points" if name == "overreporting" else ""
    return f"{mean}{unit}" if summary["sd"] < 1e-9 else f"{mean}{unit} ({low} to {high})"


def formula(prior: Prior | float) -> str:
    """Such as "Normal(mu=0, sigma=1)"."""
    if isinstance(prior, float):
        return f"Normal(mu=0, sigma={prior:g})"
    if isinstance(prior, Correlation):
        return f"2·Beta({prior.alpha:.3g}, {prior.beta:.3g}) − 1"
    numbers = ", ".join(f"{name}={value:.3g}" for name, value in prior if name != "family")
    return f"{type(prior).__name__}({numbers})"


def in_words(name: str, priors: Priors, points: PointsScale, response: ResponseScale) -> str:
    """One field of `priors`, such as "90% sure it is between −0.20 and 0.78"."""
    prior = getattr(priors, name)
    if name == "cutpoint_scale":
        return f"Each within about ±{1.645 * prior:.1f} on the probit scale"
    if name == "pattern_width":
        times = "as much as" if prior == 1 else f"{prior:.2g} times as much as"
        return f"This election may differ from it {times} elections usually do"
    if name == "poll_bias_scale" and isinstance(prior, Fixed):
        return f"About {prior.value * points.slope(0):.0f} points, at {points.turnout:.0%} turnout"
    if prior == Correlation():
        return "Flat: any value from −1 to 1 is equally likely"
    forms: dict[str, Callable[[Any], str]] = {
        "overreporting": lambda shift: signed(points.points(shift), 1),
        "selection_intercept": lambda level: percent(response.rate(level)),
        "intercept": lambda level: percent(ResponseScale().rate(level)),
        "concentration": "{:,.0f}".format,
        "degrees_of_freedom": "{:.1f}".format,
    }
    say = forms.get(name, signed)
    unit = f" points, at {points.turnout:.0%} turnout" if name == "overreporting" else ""
    if isinstance(prior, Fixed):
        return f"Fixed at {say(prior.value)}{unit}"
    low, high = distribution(prior).ppf([0.05, 0.95])
    return f"90% sure it is between {say(low)} and {say(high)}{unit}"


def describe_priors(fit: Fit) -> pd.DataFrame:
    """A row of plain text for each prior that the fit read.

    The columns are `quantity`, `belief`, `source` ("The paper's", "Default", "Flat" or "Own") and
    `formula`.
    """
    priors, used = fit.spec.priors, fit.spec.priors_used()
    points = PointsScale.of(fit.data)
    response = ResponseScale.of(fit) if fit.spec.model == "FS" else ResponseScale()

    def source(name: str) -> str:
        same = [p for p in PRESETS if getattr(PRESETS[p], name) == getattr(priors, name)]
        usual = "The paper's" if name in _THE_PAPERS else "Default"
        return {"paper": usual, "flat": "Flat"}[same[0]] if same else "Own"

    def written(name: str) -> str:
        prior = getattr(priors, name)
        return f"Its covariance × {prior:g}²" if name == "pattern_width" else formula(prior)

    rows = [
        (label, in_words(n, priors, points, response), source(n), written(n))
        for n, label in NAMES.items()
        if n in used
    ]
    return pd.DataFrame(rows, columns=["quantity", "belief", "source", "formula"])
