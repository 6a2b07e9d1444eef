"""The views of the PM vs FS page."""

from collections.abc import Mapping

import pandas as pd
import streamlit as st

from turnout_core.analysis import comparison, excess, response
from turnout_core.analysis.priors.wording import describe_priors, percent
from turnout_core.charts.comparison import excess_chart, gap_chart, with_rule
from turnout_core.charts.intervals import intervals
from turnout_core.data.dataset import Dataset
from turnout_core.inference.result import Fit
from turnout_core.inference.summary import summarise
from turnout_core.models.spec import MODEL_NAMES, ModelSpec
from turnout_core.runs import Run
from turnout_ui import headline, page, show, state, view
from turnout_ui.text import escape

MAX_ROWS = 15
MAX_RESPONSE_ROWS = 100


def choose_runs(data: Dataset) -> list[Run]:
    """Two of the visitor's runs, PM and FS by default; or none, and what to do about it."""
    runs = {run.name: run for run in sorted(state.runs(), key=lambda run: not run.shown)}
    if len(runs) < 2:
        _offer_runs(data)
        return []
    chosen: list[Run] = []
    for label, key, model in (("Compare", "first", "PM"), ("with", "second", "FS")):
        names = [name for name, run in runs.items() if run not in chosen]
        usual = sorted(
            names, key=lambda n: (runs[n].spec.model != model, runs[n].spec.model == "FS")
        )
        about = "Any two of your runs. Add more on the Models or Priors page."
        name = view.choice(label, names, key=key, help=about, default=usual[0], width=290)
        chosen.append(runs[name])
    return chosen


def _offer_runs(data: Dataset) -> None:
    specs = [ModelSpec("PM"), ModelSpec("FS")]
    if all(Run(name=MODEL_NAMES[spec.model], spec=spec).suits(data) for spec in specs):
        st.info("A comparison needs two runs.")
        add = page.action(lambda: [state.add_run(spec) for spec in specs])
        st.button("Add PM and FS", "compare-add", on_click=add, type="primary")
    else:
        st.info(
            "PM and FS need both a poll and official results. Bring them on the Data page, or add "
            "a second run on the Models page to compare any two."
        )


def _short(pair: Mapping[str, Fit]) -> tuple[str, str]:
    (first, one), (second, other) = pair.items()
    return comparison.short_names(one, other, (first, second))


def gaps(data: Dataset, pair: Mapping[str, Fit]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        about, every = "The groups to compare the runs on.", "Every dimension"
        by = [view.column("Groups", data, key="split", help=about, optional=every, width=200)]
        if by[0]:
            about, none = "Split each group by a second column.", "Nothing else"
            options = {"key": "and", "help": about, "optional": none, "width": 200}
            by.append(view.column("and by", data, without=by, **options))  # type: ignore[arg-type]
        where = view.subgroup(data)
    (first, one), (second, other) = pair.items()
    by = [column for column in by if column]
    table, short = comparison.gaps(one, other, *by, where=where), _short(pair)
    lead = f"**{escape(view.describe(data, where))}.** " if where else ""
    st.markdown(lead + escape(" ".join(comparison.summary(table, short))))
    caption = f"{show.INTERVALS} The gap is {escape(short[1])} less {escape(short[0])}."
    if len(table) > MAX_ROWS:
        caption += f" The {MAX_ROWS} largest of {len(table):,} gaps are drawn; the table has all."
    names = (first, second)
    labels = [name + ("" if pair[name].diagnostics.trusted else " ⚠") for name in names]
    colours = {label: state.colours()[name] for label, name in zip(labels, names, strict=True)}
    numbers, headings = comparison.readable(table, short)
    drawn = table.head(MAX_ROWS).assign(group=comparison.full_labels(table), table="")
    show.chart(
        gap_chart(drawn, (labels[0], labels[1]), colours),
        numbers,
        name=f"gaps by {' and '.join(by) or 'every dimension'}",
        caption=caption,
        headings=headings,
        percent=comparison.SHARES,
    )
    st.caption(comparison.NO_INTERVAL)


def poll_excess(data: Dataset, pair: Mapping[str, Fit]) -> None:
    able = {name: fit for name, fit in pair.items() if excess.can_split(fit)}
    if not able:
        st.info("Only PM and FS explain why a poll runs high. Choose one of them above.")
        return
    polls = list(dict.fromkeys(poll for fit in able.values() for poll in fit.spec.surveys or ()))
    poll = polls[0]
    if len(polls) > 1:
        poll = view.choice("Poll", polls, key="poll", help="The poll to explain.", width=200)
    able = {name: fit for name, fit in able.items() if poll in (fit.spec.surveys or ())}
    with st.spinner("Splitting the excess"):
        splits = {name: excess.split_excess(fit, poll) for name, fit in able.items()}
    top = next(iter(splits.values()))
    with st.container(horizontal=True, key="figures"):
        headline.figure("Claimed in the poll", f"{top.claimed:.1%}", "say that they vote")
        actual = "Official turnout" if top.official else "Estimated turnout"
        headline.figure(actual, f"{top.actual:.1%}", "did vote")
        points = f"{100 * (top.claimed - top.actual):+.1f} points".replace("-", "−")
        headline.figure("The poll's excess", points, "to be explained")
    short = dict(zip(pair, _short(pair), strict=True))
    lines = [excess.explain(split, short[name]) for name, split in splits.items()]
    st.markdown("\n".join(f"- {escape(line)}" for line in lines))
    table = pd.concat(
        split.parts.assign(run=name, converged=able[name].diagnostics.converged)
        for name, split in splits.items()
    ).sort_values("part", key=lambda parts: parts.map(excess.PARTS.index), kind="stable")
    table = table[["run", *table.columns.drop("run")]].reset_index(drop=True)
    figure = excess_chart(table, state.colours())
    show.chart(figure, table, name="excess of the poll", caption=show.INTERVALS)
    st.caption(
        "Who was sampled: the respondents come from groups that vote more. Who chose to answer: "
        "within a group, voters are likelier to take part. Over-reporting: respondents who stay "
        "home say that they vote. The data pin the sum of the last two; how FS divides it leans "
        "on its priors. Over-reporting adds less here than on the Priors page, since fewer of the "
        "respondents than of the population are non-voters."
    )


def who_answers(data: Dataset, pair: Mapping[str, Fit]) -> None:
    able = {name: fit for name, fit in pair.items() if fit.spec.model == "FS"}
    if not able:
        st.info("Only FS estimates who answers polls. Choose an FS run above.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        about = "The groups to show the chance of answering for."
        column = view.column("Response by", data, key="by", help=about, width=200)
        scales = {"relative": "Against the average", "rate": "As a rate"}
        about = "The poll's make-up pins the ratios. The rates also need the overall response rate."
        relative = view.choice("Show", scales, key="scale", help=about, buttons=True) == "relative"
    tables = []
    for (name, fit), short in zip(pair.items(), _short(pair), strict=True):
        if name in able:
            ratios = response.propensity(fit, column, relative=True)
            overall = summarise(response.response_draws(fit)[:, 0])
            low, high = (
                ratios.loc[at] for at in (ratios["mean"].idxmin(), ratios["mean"].idxmax())
            )
            sentence = (
                f"By {short}, the chance of answering runs from {low['mean']:.2f} times the "
                f"average ({low[column]}) to {high['mean']:.2f} times ({high[column]}). Overall "
                f"{percent(float(overall['q05']))} to {percent(float(overall['q95']))} would "
                "answer (90% interval), which leans on its prior."
            )
            st.markdown(escape(sentence))
            table = ratios if relative else response.propensity(fit, column)
            table.insert(0, "run", name)
            tables.append(table.assign(converged=fit.diagnostics.converged))
    table, caption = pd.concat(tables, ignore_index=True), show.INTERVALS
    drawn = table[table[column].isin(tables[0].nlargest(MAX_RESPONSE_ROWS, "population")[column])]
    if len(drawn) < len(table):
        caption += f" The {MAX_RESPONSE_ROWS} largest groups are drawn; the table has all."
    title = "Chance of answering, as a multiple of the average" if relative else "Response rate"
    form = ".2f" if relative else ".1%"
    figure = intervals(drawn, [column], state.colours(), title=title, form=form)
    show.chart(
        with_rule(figure, 1) if relative else figure,
        table,
        name=f"response by {column}",
        caption=caption,
        percent=() if relative else show.PERCENT,
    )


def assumptions(pair: Mapping[str, Fit]) -> None:
    """What FS takes on trust, if it is one of the two."""
    selecting = {name: fit for name, fit in pair.items() if fit.spec.model == "FS"}
    if not selecting:
        return
    with st.container(border=True):
        st.markdown("**What FS takes on trust**")
        st.markdown("\n".join(f"- {escape(line)}" for line in comparison.FS_ASSUMPTIONS))
        for name, fit in selecting.items():
            with st.expander(f"The priors of {escape(name)}"):
                show.table(describe_priors(fit), headings={"quantity": "Prior on"})
        st.page_link("pages/priors.py", label="See what the priors do", icon=":material/balance:")
