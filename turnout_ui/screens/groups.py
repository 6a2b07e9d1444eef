"""The three parts of the Groups page."""

from collections.abc import Mapping

import pandas as pd
import streamlit as st

from turnout_core.analysis import advice, contrasts, segments
from turnout_core.analysis.margins import margin_with_draws
from turnout_core.charts.groups import gap_chart, ranking_chart, shares_chart
from turnout_core.data.dataset import Dataset
from turnout_core.inference.result import Fit
from turnout_ui import headline, many, show, state, view, wide
from turnout_ui.text import escape, run_label

ROWS = ("15", "25", "50", "100")
_QUANTITIES = {
    "first": "Turnout of A",
    "second": "Turnout of B",
    "gap": "Gap, A less B",
}


def ranking(data: Dataset, fits: Mapping[str, Fit]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        by = _columns("Segments by", data, key="segments", first=2)
        about = "Large segments have many non-voters even when their turnout is ordinary."
        order = view.choice("Rank by", segments.RANKINGS, key="rank", help=about, width=180)
        least = view.number(
            "Minimum size",
            0,
            max(int(data.population["N"].sum()), 1),
            key="least",
            help="Leave out segments with fewer people than this, before ranking.",
            default=0,
            slider=False,
            step=500,
            width=150,
        )
        about = "How many segments to draw. The table and the CSV have them all."
        rows = int(view.choice("Show", ROWS, key="rows", help=about, width=90))
        where = view.subgroup(data)
    if not by:
        st.info("Choose at least one column to form segments by.")
    if not by or not fits:
        return
    table = segments.rank_segments(fits, by, where, ranking=order, least=least)
    count, top = table["rank"].max(), segments.TOP
    finding = segments.describe_ranking(advice.lead_rows(table, fits), order)
    headline.advise(fits, finding, lead=_lead(data, where))
    notes = []
    if hidden := len(data.groups(by, where)[1]) - count:
        notes.append(f"{hidden:,} smaller than {least:,} people left out.")
    if count <= top:
        notes.append(f"With {top} segments or fewer, all are in the top {top}: add a column.")
    if rivals := segments.ranking_rivals(fits):
        verdicts = table.drop_duplicates("rank")["agreement"].head(top)
        st.markdown(
            f"{' and '.join(run_label(name, state.colours()[name]) for name in rivals)} agree on "
            f"**{(verdicts == segments.AGREE).sum()} of the first {len(verdicts)}**.",
            help=f"*{segments.OTHER_SIDE}*: only one run finds the segment more likely than not to "
            f"be in the top {top}. *{segments.OTHER_NUMBER}*: one run's estimate lies outside the "
            "other's 90% interval.",
        )
    counts = order == "non-voters"
    with wide.at_least(700):
        show.chart(
            ranking_chart(
                table[table["rank"] <= rows],
                order,
                state.colours(),
                top=top if count > top else None,
            ),
            table.drop(columns=["segment", "non_voters" if counts else "turnout"]),
            name="segments",
            caption=" ".join([show.INTERVALS, *notes]),
            headings={
                "mean": "Non-voters" if counts else "Turnout",
                "non_voters": "Non-voters",
                "top_chance": f"Chance of top {top}",
            },
            percent=("turnout", "top_chance", *(() if counts else show.PERCENT)),
        )


def two_groups(data: Dataset, fits: Mapping[str, Fit]) -> None:
    _start_with_extremes(data)
    wheres, cards = [], []
    for column, letter in zip(st.columns(2), "AB", strict=True):
        cards.append(card := column.container(border=True, height="stretch"))
        with card, st.container(horizontal=True, vertical_alignment="center"):
            st.subheader(f"Group {letter}", anchor=False, width="stretch")
            wheres.append(view.subgroup(data, key=letter.lower(), label="Add a filter"))
        card.markdown(f"**{escape(view.describe(data, wheres[-1]))}**")
    first, second = wheres
    *people, both = contrasts.sizes(data, first, second)
    for card, size in zip(cards, people, strict=True):
        card.caption(f"{size:,.0f} people. Their turnout, with its 90% interval:")
    about = "Exchange the groups, to ask the what-if the other way round."
    st.button("Swap A and B", "swap", about, _swap, (data,), icon=":material/swap_horiz:")
    if both == people[0] == people[1]:
        st.info("A and B are the same people. Change a filter of either.")
        return
    if not fits:
        return
    table = contrasts.contrast(fits, first, second)
    rows = dict(list(table.groupby("quantity")))
    for card, quantity in zip(cards, ("first", "second"), strict=True):
        estimates = rows[quantity].to_dict("records")
        words = [f"{r['mean']:.1%} ({100 * r['q05']:.1f}–{r['q95']:.1%})" for r in estimates]
        card.markdown(_by_run(rows[quantity], words))

    headline.caveats(fits)
    st.subheader("The gap", anchor=False)
    gaps = rows["gap"]
    st.markdown(_by_run(gaps, [contrasts.describe_gap(r, "A", "B") for _, r in gaps.iterrows()]))
    draws = {
        name: margin_with_draws(fit, [], first)[1] - margin_with_draws(fit, [], second)[1]
        for name, fit in fits.items()
    }
    overlap = f" {both:,.0f} people are in both groups, which narrows the gap." if both else ""
    shares = table[table["quantity"].isin(_QUANTITIES)]
    show.chart(
        gap_chart(gaps, draws, state.colours()),
        shares.assign(quantity=shares["quantity"].map(_QUANTITIES)),
        name="gap",
        caption=f"The higher the curve, the likelier that gap. Dot: best estimate.{overlap}",
        headings={"first_higher": "Chance A is higher", "second_higher": "Chance B is higher"},
        percent=(*show.PERCENT, "first_higher", "second_higher"),
    )

    st.subheader("What if A turned out at B's rate?", anchor=False)
    extra, everyone = rows["extra_voters"], data.population["N"].sum()
    st.markdown(
        _by_run(extra, [contrasts.describe_what_if(r, everyone) for _, r in extra.iterrows()])
    )
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.info(contrasts.ARITHMETIC, icon=":material/calculate:")
        show.download(extra.dropna(axis="columns"), name="what-if")


def shares(data: Dataset, fits: Mapping[str, Fit]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        by = _columns("Shares by", data, key="shares", first=1)
        where = view.subgroup(data)
    if not by:
        st.info("Choose at least one column to form groups by.")
    if not by or not fits:
        return
    table = contrasts.voter_shares(fits, by, where)
    finding = contrasts.describe_shares(advice.lead_rows(table, fits))
    headline.advise(fits, finding, lead=_lead(data, where))
    headings = {
        "mean": "Share of voters",
        "population_share": "Share of the people",
        "ratio": "Voters' share ÷ people's",
    }
    percent = (*show.PERCENT, "population_share")
    shown = many.narrow(table, ["group"], value="ratio", ends="share of voters against people")
    show.chart(
        shares_chart(shown.table, state.colours()),
        table,
        name="shares of voters",
        caption="A dot short of the end of its grey bar: the group weighs less among voters than "
        "among the people. Lines: 50% and 90% intervals.",
        headings=headings,
        percent=percent,
    )


def _columns(label: str, data: Dataset, *, key: str, first: int) -> list[str]:
    return view.choices(
        label,
        {name: data.label(name) for name in data.columns},
        key=key,
        help="Each combination of these columns' categories gets a row.",
        default=data.dimensions[:first],
        placeholder="Choose columns",
        width=340,
    )


def _lead(data: Dataset, where: Mapping[str, list[str]]) -> str:
    return f"**{escape(view.describe(data, where))}.** " if where else ""


def _by_run(rows: pd.DataFrame, words: list[str]) -> str:
    colours = state.colours()
    return "  \n".join(
        f"{run_label(run, colours[run])} · {escape(text)}"
        for run, text in zip(rows["run"], words, strict=True)
    )


def _start_with_extremes(data: Dataset) -> None:
    """A first visit compares the first and last category of a column, not everyone twice."""
    untouched = not any(view.get(f"{side}.{name}") for side in "ab" for name in data.columns)
    seen: set[str] = st.session_state.setdefault("_groups_seen", set())
    if untouched and state.desk().id not in seen:
        column = max(data.dimensions, key=lambda name: len(data.categories(name)) > 1)
        view.put(f"a.{column}", data.categories(column)[0])
        view.put(f"b.{column}", data.categories(column)[-1])
    seen.add(state.desk().id)


def _swap(data: Dataset) -> None:
    for name in data.columns:
        first, second = view.get(f"a.{name}"), view.get(f"b.{name}")
        view.put(f"a.{name}", second)
        view.put(f"b.{name}", first)
