"""`Scenario`: how a simulated population answers polls and votes."""

from typing import Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from turnout_core.values import Value

#: Each setting as a reader should see it.
LABELS = {
    "selection_intercept": "Response level",
    "intercept": "Turnout level",
    "rho": "Answering–voting link (ρ)",
    "overreporting": "Over-reporting",
    "sample_size": "Respondents",
    "effect_size": "Size of turnout effects",
    "selection_effect_size": "Size of response effects",
    "collinearity": "Likeness of the effects",
    "interactions": "Pairwise interactions",
    "district_effects": "District effects",
    "smooth": "Smooth trend over ordered groups",
    "aggregation_bias": "Aggregation bias",
    "degrees_of_freedom": "Tail weight (ν)",
    "selection_skew": "Skew of response errors",
    "outcome_skew": "Skew of turnout errors",
    "selection_noise": "Selection noise",
    "outcome_noise": "Outcome noise",
    "margin": "Official results given",
    "answer_scale": "Answers",
}
ANSWER_SCALES = {
    "yes-no": "Yes or no",
    "balanced": "Two steps each way",
    "split-yes": "Three kinds of yes",
    "split-no": "Three kinds of no",
}
_POLL_ONLY = {
    "selection_intercept",
    "rho",
    "overreporting",
    "sample_size",
    "selection_effect_size",
    "collinearity",
    "selection_skew",
    "selection_noise",
    "answer_scale",
}


class Scenario(Value):
    """The defaults are the paper's baseline. Levels and shifts are on the probit scale.

    - `effect_size`, `selection_effect_size`: σ of the half-normal that each term's τ comes from.
    - `collinearity`: the correlation of a category's response effect with its turnout effect.
    - `interactions`, `district_effects`: add every pairwise term, or a term for districts.
    - `smooth`: effects along an ordered dimension drift from one category to the next.
    - `aggregation_bias`: adds this much turnout per unit of a region's minority share.
    - `degrees_of_freedom`: Student-t errors, skewed by `selection_skew` and `outcome_skew`.
    - `selection_noise`: outsiders join the responders, in this proportion to them.
    - `outcome_noise`: this share of people vote by a fair coin, and say so truthfully.
    - `margin`: the level at which the models are given official results.
    - `answer_scale`: the same respondents answer in four steps: two on each side of voting
      (`balanced`), or three that mean voting (`split-yes`) or not (`split-no`).
    """

    selection_intercept: float = Field(default=-1.0, ge=-6, le=6)
    intercept: float = Field(default=0.0, ge=-4, le=4)
    rho: float = Field(default=0.5, ge=-1, le=1)
    overreporting: float = Field(default=0.3, ge=-3, le=3)
    sample_size: int = Field(default=1000, ge=10, le=1_000_000)
    effect_size: float = Field(default=0.5, ge=0, le=5)
    selection_effect_size: float = Field(default=0.5, ge=0, le=5)
    collinearity: float = Field(default=0.0, ge=-1, le=1)
    interactions: bool = False
    district_effects: bool = False
    smooth: bool = False
    aggregation_bias: float = Field(default=0.0, ge=-10, le=10)
    degrees_of_freedom: float | None = Field(default=None, ge=1, le=1000)
    selection_skew: float = Field(default=0.0, ge=-5, le=5)
    outcome_skew: float = Field(default=0.0, ge=-5, le=5)
    selection_noise: float = Field(default=0.0, ge=0, le=1)
    outcome_noise: float = Field(default=0.0, ge=0, le=1)
    margin: Literal["region", "district", "topline"] = "region"
    answer_scale: Literal["yes-no", "balanced", "split-yes", "split-no"] = "yes-no"

    @model_serializer(mode="wrap")
    def _plain(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """A study's fits are found by a hash of this, so a scale is written only when set."""
        return {k: v for k, v in write(self).items() if (k, v) != ("answer_scale", "yes-no")}

    @model_validator(mode="after")
    def _only_heavy_tails_skew(self) -> Self:
        if self.degrees_of_freedom is None and (self.selection_skew or self.outcome_skew):
            raise ValueError("skewed errors need degrees_of_freedom; the paper uses 3")
        return self

    def changes(self) -> dict[str, Any]:
        """The settings that differ from the baseline."""
        return self.model_dump(exclude_defaults=True)

    def without_poll(self) -> Self:
        """The same true voters, with the baseline's poll."""
        return type(self)(**{k: v for k, v in self.changes().items() if k not in _POLL_ONLY})
