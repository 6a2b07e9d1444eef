"""The visitor's priors as the address bar holds them: `prior.rho=own,0.4,7`.

A setting is kept as it was typed, even if impossible, so that its control can say what is wrong.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from turnout_core.analysis.priors import terms
from turnout_core.analysis.priors.preview import frozen
from turnout_core.analysis.priors.terms import PointsScale, ResponseScale
from turnout_core.models.priors import (
    PRESETS,
    AsymmetricLaplace,
    Correlation,
    Fixed,
    HalfNormal,
    Prior,
    Priors,
)
from turnout_ui import link, view
from turnout_ui.screens.priors import evidence


class Number(NamedTuple):
    """One slider, or a box if its limits are integers. `form` is a printf format."""

    label: str
    low: float
    high: float
    step: float
    form: str
    help: str


class Setting(NamedTuple):
    """`form` is a preset's name or a key of `FORMS`."""

    form: str
    numbers: tuple[float, ...] = ()


_RHO = "Above 0, those who answer polls are likelier to vote than others like them."
_POINTS = "How far the share who say they vote exceeds the share who do, at this turnout."
_RATE = "The share of those contacted who answer."
_SIZE = "On the probit scale: 0.25 is about 10 points of turnout between a group and the average."
_SCALE: dict[str, tuple[Number, ...]] = {
    "own": (Number("Scale of the prior", 0.0, 3.0, 0.05, "%.2f", _SIZE),),
    "fixed": (Number("Fixed at", 0.0, 3.0, 0.05, "%.2f", _SIZE),),
}
_EXCESS = (
    Number("Most likely, in points", -10.0, 30.0, 0.5, "%.1f", _POINTS),
    Number("Give or take", 0.0, 40.0, 0.5, "%.1f", "One standard deviation, in points."),
)
#: For each field of `Priors` that the page edits, the numbers of each form.
FORMS: dict[str, dict[str, tuple[Number, ...]]] = {
    "rho": {
        "own": (
            Number("Most likely ρ", -0.95, 0.95, 0.01, "%.2f", _RHO),
            Number("Strength", 0.0, 100.0, 1.0, "%.0f", "0 is flat, and the paper's is 7."),
        ),
        "fixed": (Number("Fixed at", -0.95, 0.95, 0.05, "%.2f", _RHO),),
    },
    "overreporting": {
        "own": _EXCESS,
        "skewed": _EXCESS,
        "fixed": (Number("Fixed at, in points", -10.0, 30.0, 0.5, "%.1f", _POINTS),),
    },
    "selection_intercept": {
        "own": (
            Number("Expected rate", 0.5, 90.0, 0.5, "%.1f%%", _RATE),
            Number("Doubt", 0.0, 2.0, 0.05, "%.2f", "One standard deviation, in probits."),
        ),
        "calls": (
            Number("Answered", 0, 10**9, 100, "%d", "People who took part in the poll."),
            Number("Called", 0, 10**9, 1000, "%d", "Eligible people whom it tried to reach."),
        ),
        "fixed": (Number("Fixed at", 0.5, 90.0, 0.5, "%.1f%%", _RATE),),
    },
    "effect_scale": _SCALE,
    "selection_effect_scale": _SCALE,
}


def put(name: str, setting: Setting | None) -> None:
    """`None` goes back to the prior of the run that the page starts from."""
    text = setting and ",".join([setting.form, *(f"{n:.10g}" for n in setting.numbers)])
    view.put(f"prior.{name}", text)
    link.write()


def put_all(preset: str | None) -> None:
    evidence.reset()
    for name in FORMS:
        put(name, Setting(preset) if preset else None)


def get(name: str) -> Setting | None:
    """The setting, or `None` if there is none or a link has garbled it."""
    form, *texts = (view.get(f"prior.{name}") or [""])[-1].split(",")
    if form in PRESETS:
        return Setting(form)
    try:
        numbers = tuple(map(float, texts))
        limits = zip(numbers, FORMS[name][form], strict=True)
        return Setting(form, numbers) if all(n.low <= x <= n.high for x, n in limits) else None
    except (KeyError, ValueError):
        return None


def form_of(prior: Prior) -> str:
    """The form whose sliders keep this prior's shape, so that a small drag is a small change."""
    return {"fixed": "fixed", "asymmetric-laplace": "skewed"}.get(prior.family, "own")


def example_calls(respondents: float) -> Setting:
    """A round number of calls that makes the response rate about 6%."""
    answered = min(max(round(respondents), 1), 10**7)
    return Setting("calls", (answered, float(f"{answered / 0.06:.2g}")))


@dataclass(frozen=True)
class Translator:
    """Between settings and priors, for one dataset and the run that the page starts from."""

    start: Priors
    points: PointsScale
    response: ResponseScale

    def prior(self, name: str, setting: Setting | None) -> Prior:
        """Raises `SpecError` if the setting is impossible."""
        if setting is None or setting.form in PRESETS:
            return getattr(PRESETS[setting.form] if setting else self.start, name)
        first, second = setting.numbers[0], setting.numbers[-1]
        match name, setting.form:
            case "rho", "own":
                return terms.correlation(first, second)
            case "rho", _:
                return terms.fixed_rho(first)
            case "overreporting", "own":
                return self.points.prior(first, second)
            case "overreporting", "skewed":
                return self.points.skewed_prior(first, second)
            case "overreporting", _:
                return Fixed(value=round(self.points.shift(first), 4))
            case "selection_intercept", "own":
                return self.response.prior(first / 100, second)
            case "selection_intercept", "calls":
                return self.response.from_calls(first, second)
            case "selection_intercept", _:
                return Fixed(value=round(self.response.intercept(first / 100), 4))
        return terms.effect_scale(first, fixed=setting.form == "fixed")

    def shown(self, name: str) -> Setting:
        """The setting with numbers for its sliders. For a preset they are the nearest ones."""
        setting = get(name)
        if setting and setting.numbers:
            return setting
        prior = self.prior(name, setting)
        presets = [each for each in PRESETS if getattr(PRESETS[each], name) == prior]
        form = form_of(prior)
        return Setting(presets[0] if presets else form, self.nearest(name, prior, form).numbers)

    def nearest(self, name: str, prior: Prior, form: str) -> Setting:
        """The setting of this form that is most like `prior`."""
        if isinstance(prior, Fixed):
            centre, width = prior.value, 20.0 if name == "rho" else 0.1
        elif isinstance(prior, Correlation):
            centre, width = terms.centre_and_strength(prior)
        elif isinstance(prior, AsymmetricLaplace):
            centre, width = prior.mu, frozen(prior).std()
        elif isinstance(prior, HalfNormal):
            centre, width = prior.sigma, math.nan
        else:
            low, centre, high = frozen(prior).ppf([0.16, 0.5, 0.84])
            width = (high - low) / 2
        if name == "overreporting":
            centre, width = self.points.points(centre), width * self.points.slope(centre)
        elif name == "selection_intercept":
            centre = 100 * self.response.rate(centre)
        numbers = [
            min(max(round(round(value / n.step) * n.step, 2), n.low), n.high)
            for value, n in zip((centre, width), FORMS[name][form], strict=False)
        ]
        return Setting(form, tuple(numbers))
