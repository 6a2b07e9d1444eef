"""Short lessons. Each sets the runs and the controls, and says what to look for."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import streamlit as st

from turnout_core.analysis.priors import findings
from turnout_core.analysis.priors.pattern_lesson import pattern_against_poll
from turnout_core.analysis.priors.posterior import Posterior
from turnout_core.data.dataset import Dataset
from turnout_core.errors import SpecError
from turnout_core.evidence.gather import patterned
from turnout_core.models.spec import ModelSpec
from turnout_core.runs import usual_margins
from turnout_ui import page, state, view
from turnout_ui.screens.priors import settings
from turnout_ui.screens.priors.bench import Bench
from turnout_ui.text import escape


class Lesson(NamedTuple):
    """The page starts from the last of `models`. `numbers` gets their posteriors, then yours."""

    title: str
    models: tuple[str, ...]
    idea: str
    numbers: Callable[..., list[str]]
    task: str


LESSONS = {
    "flat": Lesson(
        "Flat against informative ρ",
        ("PM", "FS"),
        "A poll runs high if non-voters say they vote, or if voters are likelier to answer (ρ). "
        "The data barely tell the two apart, so the priors do. Yours start out flat.",
        findings.flat_against_informative,
        "Choose **Paper** under ρ alone, then under over-reporting alone. Which prior does more?",
    ),
    "poll": Lesson(
        "Why the poll alone is confidently wrong",
        ("BP", "PM"),
        "An interval covers the errors that its model knows about. The poll alone (BP) knows only "
        "sampling noise, so more respondents would make it narrower, and no less wrong.",
        findings.poll_alone,
        "Find BP in the turnout chart below. Then press **Fixed** under over-reporting and set it "
        "to 0: PM must now believe the poll and the results at once. What gives way?",
    ),
    "rate": Lesson(
        "What knowing the response rate buys",
        ("FS",),
        "The fewer people answer, the more a given ρ distorts the poll. A call log pins the "
        "response rate, which removes one of three unknowns. The log here is made up.",
        findings.known_response_rate,
        "Cut **Called** to a fifth. More people now answer, so what must ρ do to explain the same "
        "poll?",
    ),
    "pattern": Lesson(
        "Other elections against the poll",
        ("PM", "AE"),
        "A poll holds few people who admit not voting, and it errs by group. PM knows neither, and "
        "is too sure. AE starts from what registers showed elsewhere, and lets the poll move that "
        "as far as a poll deserves. Here both are given the same official results.",
        pattern_against_poll,
        "Drag the poll's **Size** to its least: the intervals narrow. Do they still hold? Then "
        "put it back, and drag **Strength** down: with neither to lean on, how much is known?",
    ),
}


def menu(data: Dataset) -> None:
    lessons = st.popover("Lessons", icon=":material/school:", key="lessons", on_change="rerun")
    obstacles = {name: _obstacle(data, name) for name in LESSONS}
    obstacle = next(filter(None, obstacles.values()), "")
    lessons.caption(obstacle or "A lesson ticks the runs it needs and sets the controls.")
    for number, (name, lesson) in enumerate(LESSONS.items(), 1):
        label, pick = f"{number}\\. {lesson.title}", page.action(_pick, name)
        options: dict[str, Any] = {"disabled": bool(obstacles[name]), "type": "tertiary"}
        lessons.button(label, f"lesson-{name}", on_click=pick, **options)


def _specs(data: Dataset, name: str) -> list[ModelSpec]:
    """In a lesson, All evidence has no more official results than the paper's models."""
    specs = [ModelSpec(model) for model in LESSONS[name].models]
    margins = usual_margins(data, "PM")
    return [spec.replace(margins=margins) if spec.kind.everything else spec for spec in specs]


def _pattern_columns(data: Dataset) -> list[str]:
    return [one.column for one in patterned(data, ModelSpec("AE").resolve(data)).values()]


def _obstacle(data: Dataset, name: str) -> str:
    try:
        ModelSpec("FS").resolve(data)
    except SpecError as error:
        return f"The lessons need FS. {escape(error)}"
    if name == "pattern" and not _pattern_columns(data):
        return "The lesson on other elections needs a column of age, sex or education."
    return ""


def _pick(name: str) -> None:
    st.session_state["lessons"] = False
    start(name)


def follow_link() -> None:
    """`?start=flat` starts a lesson, once."""
    if given := view.get("start"):
        view.put("start", None)
        if given[-1] in LESSONS:
            page.action(start, given[-1])()
        st.rerun()


def start(name: str) -> None:
    """Tick the lesson's runs alone, and set the controls."""
    data = state.dataset()
    runs = [state.add_run(spec).name for spec in _specs(data, name)]
    state.set_runs(run.replace(shown=run.name in runs) for run in state.runs())
    settings.put_all("flat" if name == "flat" else None)
    if name == "rate":
        calls = settings.example_calls(sum(poll.respondents for poll in data.surveys))
        settings.put("selection_intercept", calls)
    official = [margin.by[0] for margin in data.margins if len(margin.by) == 1]
    short = [column for column in official if 2 < len(data.categories(column)) <= 12]
    columns = {"poll": short + official, "pattern": _pattern_columns(data)}
    view.put("by", next(iter(columns.get(name, ())), None))
    for key, value in {"lesson": name, "from": runs[-1], "priors": None}.items():
        view.put(key, value)


def show_current(bench: Bench, posteriors: Mapping[str, Posterior]) -> None:
    name = (view.get("lesson") or [""])[-1]
    if name not in LESSONS or _obstacle(bench.data, name):
        return
    lesson = LESSONS[name]
    runs = [state.find_run(spec) for spec in _specs(bench.data, name)]
    with st.container(border=True, key="lesson", gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            number = list(LESSONS).index(name) + 1
            st.markdown(f":material/school: **Lesson {number}: {lesson.title}**", width="stretch")
            st.button("Reset", "lesson-reset", on_click=page.action(start, name), type="tertiary")
            close = page.action(view.put, "lesson", None)
            st.button("Close", "lesson-close", on_click=close, type="tertiary")
        st.markdown(lesson.idea)
        names = [run.name for run in runs if run is not None and run.shown]
        if len(names) < len(runs) or names[-1] != bench.run.name:
            st.markdown("The lesson's runs have changed. Press **Reset** to bring them back.")
        elif set(names) <= set(posteriors):
            lines = lesson.numbers(*(posteriors[n] for n in names), posteriors.get(bench.name))
            st.markdown("\n".join(f"- {escape(line)}" for line in lines))
        st.markdown(f"**Try it.** {lesson.task}")
