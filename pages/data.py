"""Choose or bring a dataset, and see how its poll differs from the census and the results."""

import streamlit as st

from turnout_core.analysis import polls
from turnout_core.charts.intervals import intervals
from turnout_core.charts.polls import make_up_bars, poll_colours
from turnout_ui import datasets, headline, many, page, show, view

PARTS = {"datasets": "Datasets", "own": "Bring your own"}

data = page.start("Data", "A dataset is a census table, a poll and official results.")
about = "Use a dataset that is ready, or upload your own files."
part = view.choice(
    "Part", PARTS, key="part", help=about, buttons=True, label_visibility="collapsed"
)

if part == "own":
    from turnout_ui.screens import upload

    upload.render()
else:
    datasets.cards()
    st.header(show.escape(data.title), anchor=False)
    with st.container(horizontal=True, key="figures"):
        headline.known(data)
    datasets.contents(data)

    if columns := polls.polled_columns(data):
        st.header("How the poll differs", anchor=False)
        others = [column for column in data.columns if column not in columns]
        about = "The groups to compare the poll by."
        by = view.column("Compare by", data, key="by", help=about, without=others, width=240)
        st.subheader("Who answered, against the census", anchor=False)
        table = polls.make_up(data, by)
        polled = table[table["source"] != table["source"].iloc[0]]
        kept = many.narrow(polled, ["category"], value="ratio", ends="share against the census")
        shown = kept.table["category"]
        show.chart(
            make_up_bars(table[table["category"].isin(shown)]),
            table,
            name=f"poll make-up by {by}",
            caption="A group with a shorter bar than the census's is scarce in the poll.",
            headings={"category": data.label(by), "count": "People", "ratio": "Against the census"},
            percent=["share"],
        )
        st.subheader("Claimed against official turnout", anchor=False)
        table = polls.claimed_turnout(data, by)
        unknown = "" if "official" in table else " There are no official results by this column."
        show.chart(
            intervals(table[table[by].isin(shown)], [by], poll_colours(table["run"])),
            table.rename(columns={"run": "poll"} if by != "poll" else {}),
            name=f"claimed turnout by {by}",
            caption=f"Dot: the share who say they vote. Bar and line: 50% and 90% intervals, for "
            f"sampling noise alone.{unknown}",
            headings={"count": "Respondents", "mean": "Claimed"},
        )
    else:
        st.info("This dataset has no poll, so there is none to compare with the census.")
