"""A form that reaches every option of `ModelSpec`, the seed and the engine."""

from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import Any

import streamlit as st

from turnout_core.data.dataset import Dataset
from turnout_core.evidence.account import footing, pattern_in_words
from turnout_core.models.named import KINDS
from turnout_core.models.priors import PRESETS, Fixed, Priors
from turnout_core.models.spec import MODEL_NAMES, ModelSpec
from turnout_core.runs import MAX_NAME, MAX_SEED, Run, default_name, usual_margins
from turnout_ui import page, state, view
from turnout_ui.screens.runs import evidence, form
from turnout_ui.screens.runs.presets import AUTHORS_CONSTRAINT
from turnout_ui.text import escape

_PRIORS = {"paper": "Informative (the paper's)", "flat": "Flat", "own": "As in the varied run"}
_SCALES = ("effect_scale", "selection_effect_scale")


def start_from(run: Run) -> None:
    """Open the form on a run's settings."""
    spec, resolved = run.spec, run.spec.resolve(state.dataset())
    draft = form.draft()
    draft.clear()
    draft |= {name: value for name, value in spec if value is not None}
    priors = spec.priors
    scale = priors.effect_scale
    if isinstance(scale, Fixed) and (priors.selection_effect_scale == scale or spec.model != "FS"):
        draft |= {"fix_scales": True, "scale": scale.value}
        priors = priors.replace(**{name: getattr(Priors(), name) for name in _SCALES})
    preset = next((name for name in PRESETS if PRESETS[name] == priors), "own")
    draft |= {"priors": preset, "own_priors": priors if preset == "own" else None}
    draft |= {"pairs": resolved.interactions, "all_pairs": spec.interactions == "all"}
    draft |= {"own_selection": spec.selection_dimensions is not None, "varies": run.name}
    draft |= {"seed": run.seed, "engine": run.engine}
    draft |= {"authors": spec.interaction_constraint == "last"}
    draft |= evidence.opened_on(spec)
    view.put("add", "custom")


def render(data: Dataset) -> None:
    if varied := _varied():
        st.caption(f"Starting from **{escape(varied.name)}**.")
    left, middle, right = st.columns(3, gap="medium")
    with left:
        st.markdown("**Model and evidence**")
        about = "AE is the one to act on. PM and FS are the paper's own; the others are baselines."
        model = form.one("Model", "model", MODEL_NAMES, about, "PM")
        options = _evidence(data, model)
    with middle:
        st.markdown("**What turnout depends on**")
        options |= _structure(data, model)
    with right:
        st.markdown("**Assumptions**")
        options |= _assumptions(model)
    st.markdown("**Beyond the paper**")
    spec = ModelSpec(model, **options, **evidence.render(data, model))
    resolved = spec.resolve(data)
    if words := f"{footing(resolved)} {pattern_in_words(data, resolved, warn=False)}".strip():
        st.caption(escape(words))
    _finish(data, spec, varied)


def _evidence(data: Dataset, model: str) -> dict[str, Any]:
    options: dict[str, Any] = {}
    if model != "BP":
        usual = usual_margins(data, model)
        labels = {margin.name: data.label(margin.name) for margin in data.margins}
        about = "The official results to fit. The others are held out to check the run."
        options["margins"] = form.several("Official results", "margins", labels, about, usual)
    if model == "EI":
        return options
    polls = {survey.name: survey.name for survey in data.surveys}
    if len(polls) > 1 or (polls and KINDS[model].polls == "takes"):
        about = "The polls to learn from. Each has its own over-reporting."
        options["surveys"] = form.several("Polls", "surveys", polls, about, list(polls))
    if any(survey.selection is not None for survey in data.surveys):
        labels = {"all": "Every respondent", "selection": "Only those contacted at random"}
        about = "Whether to use answers gathered after quotas began to steer the calls."
        options["respondents"] = form.one("Answers from", "respondents", labels, about)
    options["ordinal"] = form.switch(
        "Use the whole answer scale",
        "ordinal",
        "Model ordered answers such as 'surely, probably, probably not'. Off, they count as yes "
        "or no. It needs a poll with more than two answers.",
        default=True,
        possible=any(len(survey.answers) > 2 for survey in data.surveys),
    )
    return options


def _structure(data: Dataset, model: str) -> dict[str, Any]:
    labels = {column: data.label(column) for column in data.columns}
    about = "The columns whose categories each get an effect on turnout."
    chosen = form.several("Dimensions", "dimensions", labels, about, data.dimensions)
    options: dict[str, Any] = {"dimensions": chosen}
    predictors = [data.dimensions if chosen is None else chosen]
    about = "Let answering the poll depend on other columns than voting does."
    if model == "FS" and form.switch("Other dimensions for answering", "own_selection", about):
        about = "The columns whose categories each get an effect on answering the poll."
        chosen = form.several("Answering", "selection_dimensions", labels, about, predictors[0])
        options["selection_dimensions"] = chosen
        predictors.append(predictors[0] if chosen is None else chosen)
    about = "Let each dimension's effect vary with every other, as the paper does. A little slower."
    if form.switch("All pairs of interactions", "all_pairs", about):
        options["interactions"] = "all"
    else:
        pairs = {
            (a, b): f"{labels[a]} × {labels[b]}"
            for a, b in combinations(data.columns, 2)
            if any(a in used and b in used for used in predictors)
        }
        about = (
            "Pairs whose effects may vary together, such as education mattering more when young."
        )
        options["interactions"] = form.several("Interactions", "pairs", pairs, about) or ()
    possible = bool(options["interactions"])
    if form.switch("The authors' constraint", "authors", AUTHORS_CONSTRAINT, possible=possible):
        options["interaction_constraint"] = "last"
    ordered = {c: labels[c] for c in data.ordered if any(c in used for used in predictors)}
    about = "Expect neighbouring categories, such as age bands, to be alike. Not in the paper."
    options["random_walk"] = (
        form.several("Smooth (random walk)", "random_walk", ordered, about) or ()
    )
    return options


def _assumptions(model: str) -> dict[str, Any]:
    own = form.draft().get("own_priors")
    labels = {name: label for name, label in _PRIORS.items() if own or name != "own"}
    about = "What is assumed about ρ, over-reporting and the response rate. See the Priors page."
    priors = PRESETS.get(form.one("Priors", "priors", labels, about)) or own or Priors()
    options: dict[str, Any] = {}
    if model in ("AE", "PM", "FS", "EI"):
        labels = {"binomial": "Exact (binomial)", "beta-binomial": "With slack (beta-binomial)"}
        about = "Slack lets estimates stray from official counts, as when the census is dated."
        options["margin_likelihood"] = form.one(
            "Official counts", "margin_likelihood", labels, about
        )
    if model == "GG":
        labels = {"mean": "The best estimate", "draws": "Every draw"}
        about = (
            "Shifting every draw leaves no uncertainty in the groups that have official results."
        )
        options["calibration"] = form.one("Shift onto the results", "calibration", labels, about)
    if model == "FS":
        labels = {"normal": "Normal", "student-t": "Heavy-tailed (Student-t)"}
        about = "Heavy tails allow for a few people who are very keen to answer polls."
        options["selection_errors"] = form.one(
            "Willingness to answer", "selection_errors", labels, about
        )
        if options["selection_errors"] == "student-t":
            st.caption(":material/hourglass_top: Student-t selection is several times slower.")
    if KINDS[model].joint:
        about = "Allow for people who say they vote and do not."
        options["overreporting"] = form.switch(
            "Over-reporting", "overreporting", about, default=True
        )
    about = "Set how much groups may differ, rather than learning it from the data."
    if form.switch("Fix the effect scales", "fix_scales", about):
        about = "The spread of each dimension's effects (τ). 0.5 is about 17 points of turnout."
        size = form.field(
            partial(st.number_input, min_value=0.0, step=0.05), "Scale", "scale", about, 0.5
        )
        priors = priors.replace(**dict.fromkeys(_SCALES, Fixed(value=size)))
    return options | {"priors": priors}


def _finish(data: Dataset, spec: ModelSpec, varied: Run | None) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        about = "What charts and tables call this run. Leave it empty for a name that describes it."
        box: Callable[..., Any] = partial(
            st.text_input, max_chars=MAX_NAME, placeholder="Automatic"
        )
        name = form.field(box, "Name", "name", about, "")
        about = "The same seed always gives the same draws. Another seed checks that they settle."
        box = partial(st.number_input, min_value=0, max_value=MAX_SEED, width=140)
        seed = form.field(box, "Seed", "seed", about, 1)
        about = "Both sample the same model. PyMC is the reference, and takes minutes."
        engine = form.one(
            "Engine", "engine", {"fast": "Fast", "pymc": "PyMC (slow)"}, about, width=160
        )
    automatic = default_name(data, spec, seed, engine)
    same = state.find_run(spec, seed=seed, engine=engine)

    def add() -> None:
        run = state.add_run(spec, name, seed=seed, engine=engine)
        form.draft()["name"] = ""
        st.toast(f"Added {escape(run.name)}", icon=":material/check:")

    def replace(run: Run) -> None:
        renamed = run.name != default_name(data, run.spec, run.seed, run.engine)
        new_name = name.strip() or (run.name if renamed else automatic)
        changes = {"name": new_name, "spec": spec, "seed": seed, "engine": engine, "shown": True}
        form.draft().update(name="", varies=state.change_run(run.name, **changes).name)

    with st.container(horizontal=True, vertical_alignment="center"):
        about = "Fit these settings, and show them beside your other runs."
        listed = same is not None and same.shown
        st.button("Add run", "add_run", about, page.action(add), type="primary", disabled=listed)
        if varied:
            about = "Give the run you started from these settings. It keeps its colour."
            change = page.action(replace, varied)
            st.button("Change the run", "change_run", about, change, disabled=same is not None)
        st.caption(f"You have this run: {escape(same.name)}" if same else escape(automatic))


def _varied() -> Run | None:
    return next((run for run in state.runs() if run.name == form.draft().get("varies")), None)
