"""`Model`: what a spec means for one dataset, as predictors, their terms, and observations.

The PyMC statement, the kernel's set-up, prior draws and poststratification all read this.
`description.describe` puts it together.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

from turnout_core.data.dataset import Dataset
from turnout_core.data.tables import Margin, Survey
from turnout_core.evidence.gather import soft_evidence
from turnout_core.evidence.soft import SoftEvidence
from turnout_core.models.priors import Fixed
from turnout_core.models.spec import ModelSpec
from turnout_core.models.terms import Scale, Term, term_name


@dataclass(frozen=True)
class Variable:
    """A quantity that a fit stores. `axes` maps each axis to its labels.

    `prior` is the field of `Priors` that it is drawn from. A `fixed` one is the same in every draw.
    """

    label: str
    axes: dict[str, tuple[str, ...]] = field(default_factory=dict)
    prior: str | None = None
    fixed: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(labels) for labels in self.axes.values())

    def element_labels(self) -> list[str]:
        """A label for each number in the variable, in C order."""
        if all(size == 1 for size in self.shape):
            return [self.label]
        return [f"{self.label}: {' × '.join(cell)}" for cell in product(*self.axes.values())]


@dataclass(frozen=True)
class Predictor:
    """A number on the probit scale for each cell. `intercept` names a variable and its prior."""

    label: str
    intercept: str | None
    terms: tuple[Term, ...]

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(column for term in self.terms for column in term.columns))


@dataclass(frozen=True, eq=False)
class Poll:
    """A poll's answers. A respondent is in any of the cells that agree with it on `columns`.

    Answers follow an ordered probit in turnout + over-reporting + `bias`, with `levels` steps. The
    cutpoint below `voting_from` stands at zero. `table` has the answers that are fitted, and
    `contacts` the respondents that are counted for selection, if the model has it.
    """

    survey: Survey
    table: pd.DataFrame
    columns: tuple[str, ...]
    levels: int
    voting_from: int
    bias: Predictor
    contacts: pd.DataFrame | None = None

    @property
    def name(self) -> str:
        return self.survey.name

    @property
    def cutpoints(self) -> str | None:
        """The name of their variable, unless the answers are Yes and No."""
        return term_name("cutpoints", (self.name,)) if self.levels > 2 else None

    @property
    def answer(self) -> pd.Series:
        """Each row's step of the scale."""
        answer = self.table["answer"]
        return answer if self.levels > 2 else (answer >= self.survey.voting_from).astype(int)


@dataclass(frozen=True, eq=False)
class Discount:
    """The regions marked `counted` tell the other parameters only `weight` of what they would.

    A region whose count pins its effect β tells them N(β; τ) / Σ N·φ(η). Over hundreds of regions
    that product takes any departure from normal, equal and independent β for a huge effect of age.
    The density is multiplied by its power `weight` − 1.
    """

    term: Term
    counted: np.ndarray
    weight: float


@dataclass(frozen=True, eq=False)
class Model:
    """`margins` are official counts in the likelihood. Those in `calibration` are met afterwards,
    each by its term. `response` says who answers polls; without it, anybody is as likely to."""

    data: Dataset
    spec: ModelSpec
    turnout: Predictor
    response: Predictor | None
    polls: tuple[Poll, ...]
    margins: tuple[Margin, ...]
    calibration: dict[Margin, Term]
    discount: Discount | None

    @cached_property
    def evidence(self) -> tuple[SoftEvidence, ...]:
        return soft_evidence(self.data, self.spec)

    @property
    def estimate(self) -> Predictor:
        """Turnout as it is reported: with any calibration."""
        return replace(self.turnout, terms=(*self.turnout.terms, *self.calibration.values()))

    @property
    def predictors(self) -> list[Predictor]:
        response = [self.response] if self.response else []
        return [self.turnout, *response, *(poll.bias for poll in self.polls)]

    @property
    def terms(self) -> list[Term]:
        return [term for predictor in self.predictors for term in predictor.terms]

    @property
    def columns(self) -> list[str]:
        """Those that turnout or answering depends on."""
        response = self.response.columns if self.response else []
        return list(dict.fromkeys([*self.turnout.columns, *response]))

    @cached_property
    def variables(self) -> dict[str, Variable]:
        """Everything that a fit stores, by name. Stored diagnostics rely on the order."""
        return dict(self._variables())

    def _variables(self) -> Iterator[tuple[str, Variable]]:
        spec = self.spec
        yield from self._of_predictor(self.turnout)
        if spec.overreporting:
            yield self._drawn("overreporting", "Over-reporting", poll=spec.surveys)
        if self.response:
            yield from self._of_predictor(self.response)
            yield self._drawn("rho", "Link between answering and voting (ρ)")
        if spec.selection_errors == "student-t":
            yield self._drawn("degrees_of_freedom", "Tail weight of responding (ν)")
        if spec.margin_likelihood == "beta-binomial":
            yield self._drawn("concentration", "Trust in official counts (κ)", margin=spec.margins)
        for poll in self.polls:
            if name := poll.cutpoints:
                axes = {f"{name} below": poll.survey.answers[1:]}
                yield name, Variable(f"Answer threshold, {poll.name}", axes)
            yield from self._of_predictor(poll.bias)
        for term in self.calibration.values():
            yield term.name, Variable(term.label, term.axes, fixed=spec.calibration == "mean")

    def _of_predictor(self, predictor: Predictor) -> Iterator[tuple[str, Variable]]:
        if predictor.intercept:
            yield self._drawn(predictor.intercept, f"{predictor.label} level")
        for term in predictor.terms:
            yield self._of_scale(term.scale)
            yield term.name, Variable(term.label, term.axes)

    def _drawn(self, name: str, label: str, **axes: tuple[str, ...] | None) -> tuple[str, Variable]:
        return self._of_scale(Scale(name, label, name), {k: v or () for k, v in axes.items()})

    def _of_scale(
        self, scale: Scale, axes: dict[str, tuple[str, ...]] | None = None
    ) -> tuple[str, Variable]:
        fixed = isinstance(getattr(self.spec.priors, scale.prior), Fixed)
        return scale.name, Variable(scale.label, axes or {}, scale.prior, fixed)
