"""The parts of the Validation page."""

from collections.abc import Mapping

import pandas as pd
import streamlit as st

from turnout_core.analysis import leave_out, loo, scorecard
from turnout_core.analysis.answers import CLAIMED
from turnout_core.charts.validation import coverage_chart, crowded, hits_and_misses
from turnout_core.data.dataset import Dataset
from turnout_core.inference.result import Fit
from turnout_ui import fits as fitting
from turnout_ui import show, state, view
from turnout_ui.text import escape, run_label

SCORES = {
    "table": "Margin",
    "mae": "Mean error",
    "kl": "KL",
    "tv": "TV",
    "coverage_50": "50% holds",
    "coverage_90": "90% holds",
    "width_50": "50% width",
    "width_90": "90% width",
}
LOO = {
    "elpd": "Score",
    "se": "SE",
    "behind": "Behind the best",
    "behind_se": "Its SE",
    "parameters": "Effective parameters",
    "worst_k": "Worst Pareto k",
    "unreliable": "Unreliable",
}
SHARES = ("mae", "tv", "coverage_50", "coverage_90", "width_50", "width_90")
SUMMARY = ["q05", "q25", "q50", "q75", "q95"]
MISSES = "Dot: median. Thick bar: 50% interval. Thin line: 90% interval. Red: a miss."
MANY = "A line for each group: its 90% interval, less the known value. Red: it misses zero."


def refits(fits: Mapping[str, Fit]) -> leave_out.Refits:
    """Each run without each of its official tables, as far as they are finished."""
    specs = leave_out.refit_specs(fits)
    names = {key: f"{key[0]}, without the results by {key[1]}" for key in specs}
    named = {names[key]: spec for key, spec in specs.items()}
    done = fitting.one_off(named, slot="leave out", together="Leaving out each table")
    return {key: done[name] for key, name in names.items() if name in done}


def held_out(data: Dataset, fits: Mapping[str, Fit]) -> None:
    checks = (
        scorecard.compare_checks(fits, refits(fits)) if data.margins or data.has_truth else None
    )
    if checks is None or not (views := scorecard.held_out_views(checks)):
        if leave_out.refit_specs(fits):
            return
        st.info(
            "Nothing is held out: these runs were given every official result there is. Bring "
            "official turnout by another column on the Data page, leave a margin out of a run on "
            "the Models page, or make an election with a known truth on the Simulation page."
        )
        return
    about = "Turnout that a run was not given. One that had the table is refitted without it."
    chosen = view.choice("Held-out margin", list(views), key="margin", help=about, width=340)
    rows = views[chosen]
    name = "Truth" if data.has_truth else "Official result"
    _verdicts(rows, "truth", f"the {name.lower()}")
    for run in fits:
        if run not in set(rows["run"]):
            st.caption(f"**{escape(run)}** was given this margin, so it is not scored on it.")
    for run in rows.loc[rows["refitted"], "run"].unique():
        st.caption(
            f"**{escape(run)}** had these results, and was refitted without them for this test."
        )
    show.chart(
        hits_and_misses(rows, state.colours(), name=name),
        rows[["run", "table", "group", "population", "truth", *SUMMARY]].assign(
            missed=scorecard.missed(rows)
        ),
        name="held-out turnout",
        caption=MANY if crowded(rows) else MISSES,
        headings={"table": "Margin", "truth": name},
    )

    st.subheader("Scores", anchor=False)
    # With a known truth there are dozens of tables, and the pools stand for them.
    listed = [v for v in views if not data.has_truth or v in (chosen, *scorecard.POOLED.values())]
    table = pd.concat({label: scorecard.scores(views[label]) for label in listed}, names=["table"])
    table = table.reset_index("table").reset_index(drop=True)
    show.table(table.assign(kl=table["kl"].map("{:.4f}".format)), headings=SCORES, percent=SHARES)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.caption(
            "Mean error: how far the median is from the known turnout, over groups. KL "
            "(Kullback–Leibler) and TV (total variation) weigh groups by size; lower is closer. "
            "Holds: the share of intervals that hold the known turnout."
        )
        show.download(table, name="validation scores")

    st.subheader("Are the intervals honest?", anchor=False)
    st.markdown(
        "Honest intervals follow the diagonal. One election's groups err together, so expect a "
        "rough curve; the Simulation page averages over many."
    )
    curves = scorecard.coverage_curves(rows)[["run", "level", "coverage"]]
    groups = rows.index.nunique()
    show.chart(
        coverage_chart(curves, state.colours()),
        curves,
        name="coverage",
        caption=f"{escape(chosen)}, {groups:,} groups.",
        percent=("level", "coverage"),
    )


def answers(data: Dataset, fits: Mapping[str, Fit]) -> None:
    if not data.surveys:
        st.info("This dataset has no poll. Add one on the Data page.")
        return
    controls = st.container(horizontal=True)
    with controls:
        polls = {survey.name: survey for survey in data.surveys}
        poll = next(iter(polls))
        if len(polls) > 1:
            poll = view.choice(
                "Poll", list(polls), key="poll", help="The poll to check.", width=240
            )
        absent = [column for column in data.columns if column not in polls[poll].table]
        about = "The groups to compare answers in."
        by = view.column("Answers by", data, key="by", help=about, without=absent, width=240)
        about = "Runs without interactions meet their hardest test in two-way groups."
        also = view.column(
            "And by", data, key="and", help=about, optional="–", without=[*absent, by], width=240
        )
    table = scorecard.compare_answers(fits, (by, also) if also else (by,), poll)
    answer = CLAIMED
    if len(options := list(table["answer"].unique())) > 1:
        with controls:
            about = "One answer of the scale, or all that count as voting."
            answer = view.choice("Answer", options, key="answer", help=about, width=240)
    rows = table[table["answer"] == answer]
    st.caption(
        "Each run replays the poll with the same respondents. Up to one group in ten may miss by "
        "chance; more than that is a pattern that the model cannot express."
    )
    _verdicts(rows, "observed", "the poll's share")
    for name, fit in fits.items():
        if poll not in (fit.spec.surveys or ()):
            st.caption(
                f"**{escape(name)}** did not see this poll. Its line is what a perfectly "
                "representative and truthful poll would say."
            )
    title = "Say they vote" if answer == CLAIMED else f"Answer “{answer}”"
    show.chart(
        hits_and_misses(rows, state.colours(), known="observed", name="The poll", title=title),
        rows[["run", "group", "respondents", "observed", *SUMMARY]],
        name="poll answers",
        caption=MANY if crowded(rows) else MISSES,
        percent=("observed", *SUMMARY),
    )


def prediction(data: Dataset, fits: Mapping[str, Fit]) -> None:
    st.markdown(
        "How well each run predicts a respondent who is left out of the poll (PSIS-LOO). This "
        "tests the fit to the **poll**, not turnout: a run that believes a biased poll does well."
    )
    with st.spinner("Leaving out each respondent"):
        table, notes = loo.compare_runs(fits)
    if not table.empty:
        st.markdown(escape(loo.verdict(table)))
        show.table(table.round(2), headings=LOO, percent=())
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.caption(
                "Score: the expected log predictive density; higher is better. A run is clearly "
                "worse when it is behind by more than 4, and by twice the standard error (SE)."
            )
            show.download(table, name="leave one out")
    for note in notes:
        st.warning(escape(note), icon=":material/warning:")


def _verdicts(table: pd.DataFrame, known: str, noun: str) -> None:
    colours = state.colours()
    lines = [
        f"**{run_label(run, colours[run])}** · {escape(scorecard.verdict(rows, known, noun))}"
        for run, rows in table.groupby("run", sort=False)
    ]
    st.markdown("  \n".join(lines))
