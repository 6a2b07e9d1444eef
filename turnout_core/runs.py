"""`Run`: a model as a user has set it up, with the name and the colour it keeps everywhere."""

from collections.abc import Collection, Mapping
from typing import Any, Literal

from pydantic import Field

from turnout_core.data.dataset import Dataset
from turnout_core.errors import SpecError
from turnout_core.models.named import KINDS
from turnout_core.models.priors import PRESETS, Fixed, Priors
from turnout_core.models.resolution import resolve
from turnout_core.models.spec import MODEL_NAMES, ModelSpec
from turnout_core.values import Value

#: Okabe and Ito's colour-blind-safe hues, then Tol's, at a lightness that suits both themes.
PALETTE = (
    *("#1f7fc4", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#aa4499", "#999933", "#7f6fd8", "#44aa99", "#cc6677", "#a6761d"),
)
MODEL_COLOURS = {
    "PM": PALETTE[0],
    "FS": PALETTE[1],
    "GG": PALETTE[2],
    "BP": PALETTE[3],
    "EI": PALETTE[4],
    "AE": PALETTE[8],
}
MAX_RUNS = len(PALETTE)
MAX_NAME = 80
MAX_SEED = 2**31 - 1


class Run(Value):
    name: str = Field(min_length=1, max_length=MAX_NAME)
    spec: ModelSpec
    seed: int = Field(default=1, ge=0, le=MAX_SEED)
    engine: Literal["fast", "pymc"] = "fast"
    colour: str = Field(default=PALETTE[0], pattern=r"^#[0-9a-f]{6}$")
    shown: bool = True

    def identity(self, data: Dataset) -> tuple[ModelSpec, int, str]:
        """Equal for runs that are the same fit. Raises `SpecError` if `data` cannot serve."""
        return self.spec.resolve(data), self.seed, self.engine

    def suits(self, data: Dataset) -> bool:
        try:
            self.spec.resolve(data)
        except SpecError:
            return False
        return True

    def to_plain(self) -> dict[str, Any]:
        """One flat JSON-ready table of whatever differs from the model's defaults."""
        model = self.spec.model
        plain = {"model": model, **_changes(self.spec, ModelSpec(model))}
        if "priors" in plain:
            presets = [name for name, priors in PRESETS.items() if priors == self.spec.priors]
            plain["priors"] = presets[0] if presets else _changes(self.spec.priors, Priors())
        usual = Run(name=MODEL_NAMES[model], spec=self.spec, colour=MODEL_COLOURS[model])
        return plain | _changes(self, usual)

    @classmethod
    def from_plain(cls, plain: Any) -> "Run":
        """Reverse `to_plain`. Safe on untrusted data: `priors` and `pattern` never name a file."""
        if not isinstance(plain, Mapping):
            raise SpecError("A run must be a table of settings.")
        options = dict(plain)
        own = {name: options.pop(name) for name in cls.model_fields if name in options}
        if unknown := [name for name in options if name not in ModelSpec.model_fields]:
            raise SpecError(f"A run has no setting {unknown[0]!r}.")
        priors = options.get("priors", "paper")
        if not isinstance(priors, Mapping) and priors not in list(PRESETS):
            raise SpecError(f"priors: choose from {', '.join(PRESETS)}, or give their numbers")
        pattern = options.get("pattern")
        if not isinstance(pattern, Mapping) and pattern not in (None, "world", "off"):
            raise SpecError("pattern: choose from world, off, or give its figures")
        try:
            spec = ModelSpec(**options)
        except TypeError:
            raise SpecError("A run's priors cannot be read.") from None
        own.setdefault("name", MODEL_NAMES[spec.model])
        own.setdefault("colour", MODEL_COLOURS[spec.model])
        own["spec"] = spec
        return cls(**own)


def opening_runs(data: Dataset) -> tuple[Run, ...]:
    """AE, then PM and FS; or, without a poll or official results, the baseline that is left."""
    plain = [Run.from_plain({"model": model}) for model in ("PM", "FS", "EI", "BP")]
    possible = [run for run in plain if run.suits(data)]
    papers = [run for run in possible if run in plain[:2]] or possible
    best = Run.from_plain({"model": "AE"})
    has_evidence = data.surveys or usual_margins(data, "AE") or data.earlier
    return (best, *papers) if has_evidence and best.suits(data) else tuple(papers)


def _changes(value: Value, usual: Value) -> dict[str, Any]:
    plain = value.model_dump(mode="json")
    return {name: plain[name] for name, field in value if field != getattr(usual, name)}


def free_colour(model: str, taken: Collection[str]) -> str:
    """The model's own colour, or else one that no model is likely to need."""
    choices = [MODEL_COLOURS[model], PALETTE[5], PALETTE[4], *PALETTE[6:], *PALETTE[3::-1]]
    return next((colour for colour in choices if colour not in taken), choices[0])


def free_name(name: str, taken: Collection[str]) -> str:
    """`name` on one line and within the limit, numbered if it is taken."""
    name = candidate = " ".join(name.split())[:MAX_NAME]
    number = 1
    while candidate in taken:
        number += 1
        candidate = f"{name[: MAX_NAME - 5]} ({number})"
    return candidate


def default_name(data: Dataset, spec: ModelSpec, seed: int = 1, engine: str = "fast") -> str:
    """Such as "Full selection (FS), flat priors"."""
    name = ", ".join([MODEL_NAMES[spec.model], *differences(data, spec, seed, engine)])
    return name if len(name) <= MAX_NAME else f"{name[: MAX_NAME - 1]}…"


def differences(data: Dataset, spec: ModelSpec, seed: int = 1, engine: str = "fast") -> list[str]:
    """In a few words each, what sets a run apart from its model's defaults."""

    def listed(columns: Collection[str] | None) -> str:
        return " + ".join(map(data.label, columns or ())) or "nothing"

    this = spec.resolve(data)
    needs = {"margins": this.margins, "surveys": this.surveys, "dimensions": this.dimensions}
    usual = ModelSpec(spec.model, **needs).replace(expect_turnout=this.expect_turnout).resolve(data)
    # Not `ModelSpec.resolve`, which refuses all pairs of thousands of regions as too large.
    all_pairs = resolve(this.replace(interactions="all"), data).interactions
    pairs = " + ".join(" × ".join(map(data.label, pair)) for pair in this.interactions)
    fitted = usual_margins(data, spec.model)
    plain = ModelSpec(spec.model, margins=this.margins, expect_turnout=this.expect_turnout)
    by = set(
        plain.replace(pattern=this.pattern, earlier=this.earlier).resolve(data).dimensions or ()
    )
    priors = _describe_priors(this)
    phrases = [
        (priors, priors),
        (this.margins and this.margins != fitted, f"fitted to {listed(this.margins)}"),
        *_beyond_the_paper(data, this, usual),
        (this.interactions, "all pairs" if this.interactions == all_pairs else pairs),
        (this.interaction_constraint == "last", "authors' constraint"),
        (set(this.dimensions or ()) != by, f"by {listed(this.dimensions)}"),
        (
            this.selection_dimensions != usual.selection_dimensions,
            f"response by {listed(this.selection_dimensions)}",
        ),
        (0 < len(this.surveys or ()) < len(data.surveys), f"poll {listed(this.surveys)}"),
        (this.respondents == "selection", "random-contact answers only"),
        (this.random_walk, f"smooth {listed(this.random_walk)}"),
        (this.ordinal != usual.ordinal, "yes/no answers"),
        (this.overreporting != usual.overreporting, "no over-reporting"),
        (this.margin_likelihood == "beta-binomial", "beta-binomial"),
        (this.selection_errors == "student-t", "Student-t selection"),
        (this.calibration == "draws", "shifted by draw"),
        (seed != 1, f"seed {seed}"),
        (engine == "pymc", "PyMC engine"),
    ]
    return [phrase for applies, phrase in phrases if applies]


def usual_margins(data: Dataset, model: str) -> tuple[str, ...]:
    """The official tables that a model fits unless told otherwise."""
    return tuple(m.name for m in data.margins if m.fitted or (m.spare and KINDS[model].everything))


def _beyond_the_paper(data: Dataset, this: ModelSpec, usual: ModelSpec) -> list[tuple[Any, str]]:
    mean, sd = this.expect_turnout or (0, 0)
    pattern = {"world": "with the pattern", "off": "no pattern"}.get(
        str(this.pattern), "own pattern"
    )
    switches = {
        "earlier": "earlier election",
        "poll_bias": "poll bias by group",
        "context": "context",
        "small_pairs": "small pairs",
        "predictors": "area predictors",
    }
    everything = this.kind.everything
    return [
        (
            this.expect_turnout,
            f"{'expecting' if this.margins else 'scenario'} {mean:.0%} ± {100 * sd:g}",
        ),
        (everything and not this.margins and data.margins and not mean, "no results"),
        (everything and not this.surveys and data.surveys, "no poll"),
        (this.pattern != usual.pattern, pattern),
        (this.pattern_columns, "stated pattern columns"),
        *(
            (
                getattr(this, n) != getattr(usual, n),
                f"{'with' if getattr(this, n) else 'no'} {words}",
            )
            for n, words in switches.items()
        ),
    ]


def _describe_priors(spec: ModelSpec) -> str:
    def changed(preset: str) -> set[str]:
        priors = PRESETS[preset]
        return {n for n in spec.priors_used() if getattr(spec.priors, n) != getattr(priors, n)}

    own = changed("paper")
    if not own:
        return ""
    if not changed("flat"):
        return "flat priors"
    if own == {"rho"} and isinstance(spec.priors.rho, Fixed):
        return f"ρ fixed at {spec.priors.rho.value:g}"
    if own == {"rho"} and "rho" not in changed("flat"):
        return "flat ρ"
    if all(n.endswith("effect_scale") and isinstance(getattr(spec.priors, n), Fixed) for n in own):
        return "fixed effect scales"
    return "own priors"
