"""A study's families, settings and runs in a reader's words."""

import pandas as pd

from turnout_core.models.spec import MODEL_NAMES
from turnout_core.runs import MODEL_COLOURS, free_colour
from turnout_core.simulation.scenario import ANSWER_SCALES, LABELS
from turnout_core.simulation.study.plan import VARIANTS

_WORDS = {"default": "This scenario", "true": "Yes", "false": "No", "none": "Normal"}
_WORDS |= ANSWER_SCALES


def family_label(family: str) -> str:
    words = family if family == "over-reporting" else family.replace("-", " ")
    return words[:1].upper() + words[1:]


def swept_label(setting: str) -> str:
    """What a setting such as `rho=0.25` varies."""
    names = [part.partition("=")[0] for part in setting.split(", ") if "=" in part]
    return ", ".join(LABELS.get(name, name) for name in names)


def setting_label(setting: str) -> str:
    """A setting's values alone."""
    values = [part.rpartition("=")[2] for part in setting.split(", ")]
    return ", ".join(_WORDS.get(value, value.capitalize()) for value in values)


def run_label(model: str, variant: str) -> str:
    words = {str(name): label for name, label in VARIANTS.items()}[variant]
    return MODEL_NAMES[model] + f", {words.lower()}" * (variant != "default")


def readable(summary: pd.DataFrame) -> pd.DataFrame:
    """A summary of one family, with `setting` in words and `run` for its model and variant."""
    runs = list(map(run_label, summary["model"], summary["variant"]))
    rest = summary.drop(columns=["family", "setting", "variant", "model"])
    named = {"setting": list(map(setting_label, summary["setting"])), "run": runs}
    return pd.concat([pd.DataFrame(named, summary.index), rest], axis=1)


def colours(results: pd.DataFrame) -> dict[str, str]:
    """A model has its colour from the other pages; its variants take spare ones."""
    found = {run_label(model, "default"): colour for model, colour in MODEL_COLOURS.items()}
    for model, variant in sorted(set(zip(results["model"], results["variant"], strict=True))):
        if variant != "default":
            found[run_label(model, variant)] = free_colour(model, found.values())
    return found
