"""The paper's scenario families as named studies, and studies read from a file."""

import json
import tomllib
from pathlib import Path
from typing import Any

from turnout_core.errors import SpecError
from turnout_core.simulation.scenario import Scenario
from turnout_core.simulation.study.plan import Setting, Study, sweep

SPEC_VERSION = 1
_SPEC_KEYS = ("version", "name", "seeds", "models", "variants", "scenario", "sweep", "sampler")
_QUARTERS, _SKEWS, _SIZES = (0, 0.25, 0.5, 0.75, 1), (-1, 0, 1), (0.1, 0.5, 1, 2)

_PAPER = (
    *sweep("baseline"),
    *sweep("no-selection", base=Scenario(selection_intercept=0, selection_effect_size=0, rho=0)),
    *sweep("response-rate", {"selection_intercept": (-3, -2, -1, 0, 1, 2, 3)}),
    *sweep("error-correlation", {"rho": _QUARTERS}),
    *sweep("over-reporting", {"overreporting": (0, 0.3, 0.6, 0.9)}),
    *sweep("aggregation-bias", {"aggregation_bias": (0, 0.5, 1, 2)}),
    *sweep("collinearity", {"collinearity": _QUARTERS}),
    *sweep(
        "skewed-errors",
        {"selection_skew": _SKEWS, "outcome_skew": _SKEWS},
        Scenario(degrees_of_freedom=3),
    ),
    *sweep("effect-sizes", {"selection_effect_size": _SIZES, "effect_size": _SIZES}),
    *sweep("interactions", {"interactions": (False, True)}, variants=("default", "interactions")),
    *sweep("selection-noise", {"selection_noise": (0, 0.05, 0.1, 0.2)}),
    *sweep("outcome-noise", {"outcome_noise": (0, 0.1, 0.2)}),
    *sweep("sample-size", {"sample_size": (100, 250, 500, 1000, 2000)}),
    *sweep(
        "margin-informativeness",
        {"margin": ("topline", "district", "region")},
        Scenario(district_effects=True),
        models=("EI", "GG", "PM", "FS"),
    ),
    *sweep("fixed-scales", variants=("default", "fixed-scales")),
)
_RANDOM_WALK = sweep("random-walk", {"smooth": (False, True)}, variants=("default", "random-walk"))

_SCALES = sweep(
    "answer-scale",
    {"answer_scale": ("yes-no", "balanced", "split-yes", "split-no")},
    models=("BP", "GG", "PM", "FS"),
)

FAMILIES: dict[str, tuple[Setting, ...]] = {
    setting.family: tuple(s for s in _PAPER + _RANDOM_WALK if s.family == setting.family)
    for setting in _PAPER + _RANDOM_WALK
}
#: The values that the families try of each setting.
GRIDS: dict[str, list[Any]] = {
    name: list(dict.fromkeys(getattr(setting.scenario, name) for setting in family))
    for family in [*FAMILIES.values(), _SCALES]
    for name in family[0].swept
}


def _at_the_ends(settings: tuple[Setting, ...]) -> list[Setting]:
    """The corners of a family's grid."""
    first, last = settings[0].scenario, settings[-1].scenario
    return [
        setting
        for setting in settings
        if all(
            getattr(setting.scenario, name) in (getattr(first, name), getattr(last, name))
            for name in setting.swept
        )
    ]


STUDIES = FAMILIES | {
    "answer-scale": _SCALES,
    "paper": _PAPER,
    "extremes": tuple(s for family in FAMILIES.values() for s in _at_the_ends(family)),
}


def load_study(source: str | Path) -> Study:
    """A study by name, or from a TOML or JSON file."""
    if source in STUDIES:
        return Study(settings=STUDIES[str(source)])
    path = Path(source)
    if not path.is_file():
        raise SpecError(f"{str(source)!r} is neither a file nor a study ({', '.join(STUDIES)}).")
    try:
        raw = path.read_bytes()
        text = raw.decode(json.detect_encoding(raw))
        return _from_spec(json.loads(text) if text.lstrip()[:1] == "{" else tomllib.loads(text))
    except UnicodeDecodeError:
        raise SpecError(f"{path.name}: this is not UTF-8 text; save it as UTF-8.") from None
    except (OSError, ValueError) as error:
        raise SpecError(f"{path.name}: {error}") from None


def _from_spec(spec: dict[str, Any]) -> Study:
    if not spec:
        raise SpecError(f"the file is empty; it may set {', '.join(_SPEC_KEYS)}")
    if (version := spec.get("version", SPEC_VERSION)) != SPEC_VERSION:
        raise SpecError(f"this release reads version {SPEC_VERSION}, not {version!r}")
    for key, value in spec.items():
        if key not in _SPEC_KEYS:
            raise SpecError(f"{key}: unknown setting; choose from {', '.join(_SPEC_KEYS)}")
        if key in ("scenario", "sweep", "sampler") and not isinstance(value, dict):
            raise SpecError(f"{key}: expected a table of settings")
    settings = sweep(
        spec.get("name", "custom"),
        spec.get("sweep"),
        Scenario(**spec.get("scenario", {})),
        variants=spec.get("variants", ("default",)),
    )
    options = {key: spec[key] for key in ("seeds", "models", "sampler") if key in spec}
    return Study(settings=settings, **options)
