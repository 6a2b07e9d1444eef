"""The named models, each as the parts that it is made of. Nothing else asks for a model's name."""

from typing import Literal, NamedTuple

Use = Literal["needs", "takes", "ignores"]


class Kind(NamedTuple):
    """`polls` and `results` say what it does with each.

    - `joint`: polls and results meet in one posterior, so that over-reporting can be learnt.
    - `selection`: answering has a predictor of its own.
    - `calibrated`: the results shift the draws afterwards, and are not sampled.
    - `everything`: the parts beyond the paper are on unless switched off.
    """

    title: str
    polls: Use = "needs"
    results: Use = "needs"
    joint: bool = False
    selection: bool = False
    calibrated: bool = False
    everything: bool = False


KINDS = {
    "BP": Kind("Poll alone (BP)", results="ignores"),
    "EI": Kind("Margins alone (EI)", polls="ignores"),
    "GG": Kind("Poll shifted to margins (GG)", calibrated=True),
    "PM": Kind("Poll and margins (PM)", joint=True),
    "FS": Kind("Full selection (FS)", joint=True, selection=True),
    "AE": Kind("All evidence (AE)", "takes", "takes", joint=True, everything=True),
}
MODEL_NAMES = {name: kind.title for name, kind in KINDS.items()}
PAPER_MODELS = tuple(name for name, kind in KINDS.items() if not kind.everything)
