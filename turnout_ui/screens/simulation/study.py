"""Set up a study, start it in the background, and watch its results come in."""

from typing import Any

import pandas as pd
import streamlit as st

from turnout_core.data.dataset import Dataset
from turnout_core.lru import SizedCache
from turnout_core.simulation import Scenario, geography
from turnout_core.simulation.scenario import LABELS
from turnout_core.simulation.study import labels, timing
from turnout_core.simulation.study.background import BackgroundStudy
from turnout_core.simulation.study.named import GRIDS
from turnout_core.simulation.study.plan import MODELS, VARIANTS, Study, sweep
from turnout_ui import page, view
from turnout_ui.screens.simulation import results, scenario
from turnout_ui.text import escape
from turnout_ui.visitor import tab

POLL_SECONDS = 1.5
MAX_SEEDS = 55
#: Each browser's latest study, so that a reload finds it still running.
_studies: SizedCache[BackgroundStudy] = SizedCache(100, spare=False)


def render(data: Dataset, base: Scenario) -> None:
    started = _studies.get(tab().browser.token)
    running = started is not None and started.running
    shown = started
    with page.guard():
        if study := _controls(data, base):
            wanted = BackgroundStudy(study, data)
            finished = wanted.results()
            if not running:
                _offer(wanted, finished, started)
                shown = wanted if len(finished) else started
    if started is not None and started.problem:
        st.error(f"The study stopped. {escape(started.problem)}", icon=":material/error:")
    if shown is None:
        return
    rows = shown.results()
    if running:
        st.fragment(_progress, run_every=POLL_SECONDS)(shown, rows["key"].nunique())
    if len(rows):
        first = shown.study.settings[0]
        fixed = {k: v for k, v in first.scenario.changes().items() if k not in first.swept}
        st.caption(
            f"{len(rows):,} of {len(shown.plan):,} results, on the population of "
            f"{escape(shown.census.title)}. {escape(scenario.in_words(fixed))}."
        )
        results.render(rows)


def _controls(data: Dataset, base: Scenario) -> Study | None:
    graded, districts = geography.graded_dimensions(data), geography.district_columns(data)
    grid: dict[str, list[Any]] = {}
    left, middle, right = st.columns([2, 3, 2])
    with left:
        names = {name: LABELS[name] for name in GRIDS if graded or name != "smooth"}
        about = "Repeat the study at several values of one setting."
        swept = view.choice("Vary", {"": "Nothing"} | names, key="study.vary", help=about)
    if swept:
        values = {str(v): v for v in GRIDS[swept] if districts or v != "district"}
        with middle:
            chosen = view.choices(
                "Values",
                {text: labels.setting_label(text.lower()) for text in values},
                key=f"study.{swept}",
                help="The paper's grid. Remove values for a quicker study.",
                default=list(values),
            )
        grid[swept] = [value for text, value in values.items() if text in chosen]
        if swept.endswith("_skew"):
            base = base.replace(degrees_of_freedom=scenario.PAPER_TAILS)
    with right if swept else middle:
        about = "Simulated elections at each value. The paper has 11; a test needs at least 6."
        seeds = view.number("Elections", 1, MAX_SEEDS, key="study.seeds", help=about, default=6)
    left, right = st.columns([5, 2])
    with left:
        models = view.choices(
            "Models",
            {model: labels.run_label(model, "default") for model in MODELS},
            key="study.models",
            help="Every model is fitted to the same elections.",
            default=MODELS,
        )
    with right:
        others = {str(k): v for k, v in VARIANTS.items() if graded or k != "random-walk"}
        about = "Fit each model a second time, with this change."
        variant = view.choice(
            "Also fit with", others | {"default": "Nothing"}, key="study.variant", help=about
        )
    if not models or not all(grid.values()):
        st.info("Choose at least one model, and at least one value to try.")
        return None
    variants = tuple(dict.fromkeys(["default", variant]))
    return Study(
        settings=sweep("custom", grid, base, variants=variants),
        seeds=seeds,
        models=tuple(m for m in MODELS if m in models),
    )


def _offer(wanted: BackgroundStudy, finished: pd.DataFrame, last: BackgroundStudy | None) -> None:
    timed = finished if last is None else pd.concat([finished, last.results()])
    left = timing.estimate(wanted.plan, finished, wanted.census, timed=timed)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Continue the study" if len(finished) and left.fits else "Start the study",
            key="study:start",
            help="It runs in the background, and gives way to anyone's interactive fits.",
            on_click=page.action(_start, wanted),
            type="primary",
            icon=":material/play_arrow:",
            disabled=len(finished) == len(wanted.plan) and not left.fits,
        )
        if left.fits:
            st.markdown(f"{left.fits:,} fits to do: **{timing.in_words(left.seconds)}**.")
        else:
            st.markdown("This study is finished.")


def _start(study: BackgroundStudy) -> None:
    study.start()
    _studies.put(tab().browser.token, study)


def _progress(study: BackgroundStudy, shown: int) -> None:
    rows = study.results()
    done, total = rows["key"].nunique(), study.plan["key"].nunique()
    if done != shown or not study.running:
        st.rerun()
    left = timing.estimate(study.plan, rows, study.census, clock="seconds")
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.progress(
            done / total, f"{done:,} of {total:,} fits · {timing.in_words(left.seconds)} left"
        )
        st.button("Cancel", key="study:cancel", on_click=study.cancel)
