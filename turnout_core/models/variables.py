"""The named quantities of a model: what both engines sample and every fit stores."""

from dataclasses import dataclass, field
from itertools import product
from typing import Literal

from turnout_core.data.dataset import Dataset
from turnout_core.models.priors import Fixed
from turnout_core.models.spec import ModelSpec


@dataclass(frozen=True)
class Variable:
    """`axes` maps each axis to its labels; `prior` is the field of `Priors` it is drawn from.

    A variable with a `predictor` is a term of it, and its axes are population columns. A `fixed`
    one has the same value in every draw.
    """

    label: str
    axes: dict[str, tuple[str, ...]] = field(default_factory=dict)
    prior: str | None = None
    predictor: Literal["turnout", "selection"] | None = None
    fixed: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(labels) for labels in self.axes.values())

    def element_labels(self) -> list[str]:
        """A label for each number in the variable, in C order."""
        if all(size == 1 for size in self.shape):
            return [self.label]
        return [f"{self.label}: {' × '.join(cell)}" for cell in product(*self.axes.values())]


def term_name(kind: str, term: tuple[str, ...]) -> str:
    """Such as `effect[age:region]`. NetCDF forbids slashes, and PyMC double colons."""
    escapes = str.maketrans({"%": "%25", "/": "%2F", ":": "%3A"})
    return f"{kind}[{':'.join(column.translate(escapes) for column in term)}]"


def variables(data: Dataset, spec: ModelSpec) -> dict[str, Variable]:
    """The variables of a resolved spec, by name.

    `intercept`, `effect[…]` and `effect_scale[…]`; the same with `selection_` before them;
    `overreporting` (by poll), `rho`, `degrees_of_freedom`, `concentration` (by margin),
    `cutpoints[poll]`, and GG's `calibration[margin]`.
    """
    found: dict[str, Variable] = {}

    def add(name: str, label: str, prior: str = "", **more: object) -> None:
        fixed = isinstance(getattr(spec.priors, prior or name), Fixed)
        found[name] = Variable(label, prior=prior or name, fixed=fixed, **more)  # type: ignore[arg-type]

    def add_predictor(predictor: Literal["turnout", "selection"], prefix: str, word: str) -> None:
        add(f"{prefix}intercept", f"{word} level", predictor=predictor)
        for term in spec.terms(data, selection=predictor == "selection"):
            about = " × ".join(map(data.label, term))
            scale = f"{prefix}effect_scale"
            add(term_name(scale, term), f"Spread of {word.lower()} effects (τ), {about}", scale)
            found[term_name(f"{prefix}effect", term)] = Variable(
                f"{word} effect, {about}", {d: data.categories(d) for d in term}, None, predictor
            )

    add_predictor("turnout", "", "Turnout")
    if spec.overreporting:
        add("overreporting", "Over-reporting", axes={"poll": spec.surveys})
    if spec.model == "FS":
        add_predictor("selection", "selection_", "Response")
        add("rho", "Link between answering and voting (ρ)")
    if spec.selection_errors == "student-t":
        add("degrees_of_freedom", "Tail weight of responding (ν)")
    if spec.margin_likelihood == "beta-binomial":
        add("concentration", "Trust in official counts (κ)", axes={"margin": spec.margins})
    for survey in data.surveys:
        if spec.ordinal and survey.name in (spec.surveys or ()) and len(survey.answers) > 2:
            name = term_name("cutpoints", (survey.name,))
            axes = {f"{name} below": survey.answers[1:]}
            found[name] = Variable(f"Answer threshold, {survey.name}", axes)
    for margin in data.margins:
        if spec.model == "GG" and margin.name in (spec.margins or ()):
            found[term_name("calibration", (margin.name,))] = Variable(
                f"Calibration shift, {data.label(margin.name)}",
                {column: data.categories(column) for column in margin.by},
                predictor="turnout",
                fixed=spec.calibration == "mean",
            )
    return found
