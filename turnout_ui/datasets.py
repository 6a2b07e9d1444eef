"""The Data page's lists: the datasets on offer, and what the current one holds."""

import streamlit as st

from turnout_core import catalogue
from turnout_core.data.dataset import Dataset
from turnout_core.reading.summary import poll_knowledge
from turnout_ui import link, page, state
from turnout_ui.text import escape
from turnout_ui.visitor import tab


def cards() -> None:
    entries = catalogue.list_datasets() + [
        catalogue.Entry(own.id, own.data.title, _size(own.data), True)
        for own in state.own_datasets()
    ]
    own_ids = {own.id for own in state.own_datasets()}
    for start in range(0, len(entries), 2):
        for column, entry in zip(st.columns(2), entries[start : start + 2], strict=False):
            with column.container(border=True, height="stretch"):
                st.markdown(f"**{escape(entry.title)}**")
                st.caption(escape(entry.description))
                _buttons(entry, own=entry.name in own_ids)


def _buttons(entry: catalogue.Entry, *, own: bool) -> None:
    if not entry.available:
        fetch_button(entry.name, key=f"fetch:{entry.name}")
        return
    with st.container(horizontal=True):
        current = entry.name == state.desk().id
        st.button(
            "In use" if current else "Use",
            f"use:{entry.name}",
            "Show this dataset on every page. Each dataset keeps its own runs.",
            page.action(_use, entry.name),
            icon=":material/check:" if current else None,
            disabled=current,
        )
        if current:
            parties_button(key=f"parties:{entry.name}")
        if own:
            about = "Forget this dataset and its runs. Your files are not touched."
            remove = page.action(state.remove_dataset, entry.name)
            st.button("Remove", f"forget:{entry.name}", about, remove, type="tertiary")


def _use(name: str) -> None:
    state.switch_dataset(name)
    state.desk().view.pop("part", None)


def offer(name: str, text: str, *, key: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(text)
        fetch_button(name, key=key)


def offer_real_data() -> None:
    """On the demo, point a newcomer to a real election that is one click away."""
    if state.desk().id == catalogue.DEMO and not link.awaited_dataset():
        for entry in [entry for entry in catalogue.list_datasets() if not entry.available][:1]:
            text = (
                f"This election is made up. **{escape(entry.title)}** is real, and one click away."
            )
            offer(entry.name, text, key="fetch:real")


def fetch_button(name: str, *, key: str) -> None:
    """Download a built-in dataset on a click, and make it the current one."""
    about = "Download the published files once and keep them. Nothing else uses the network."
    if st.button("Download", key, about, type="primary", icon=":material/download:"):
        bar = st.progress(0.0, "Connecting")

        def progress(done: float, text: str) -> None:
            bar.progress(done, escape(text))

        def fetch() -> None:
            catalogue.fetch_dataset(name, progress)
            state.switch_dataset(name)

        page.action(fetch)()
        st.rerun()


def parties_button(*, key: str) -> None:
    """Add the official votes by party to the current dataset, if it is one that offers them."""
    desk = state.desk()
    if desk.data.choices or not catalogue.offers_parties(desk.id):
        return

    def fetch() -> None:
        desk.data = catalogue.fetch_parties(desk.id)
        tab().browser.desks[desk.id].data = desk.data
        st.toast("The Parties page has them now.", icon=":material/check:")

    about = "Download the official votes by party once and keep them. There is no party poll."
    st.button("Add party results", key, about, page.action(fetch), icon=":material/download:")


def contents(data: Dataset) -> None:
    columns = [f"{data.label(column)} ({len(data.categories(column))})" for column in data.columns]
    lines = [f"**Census:** {_size(data)} Columns: {escape(', '.join(columns))}."]
    for survey in data.surveys:
        which = "" if len(data.surveys) == 1 else f", {escape(survey.name)}"
        line = f"**Poll{which}:** {survey.respondents:,.0f} respondents"
        if survey.selection is not None:
            line += f"; {survey.selection['count'].sum():,.0f} count as randomly contacted"
        lines.append(f"{line}. {escape(poll_knowledge(data, survey, labelled=True))}")
    for fitted, title in ((True, "Official results, fitted"), (False, "Held out for checking")):
        if names := [data.label(m.name) for m in data.margins if m.fitted == fitted]:
            lines.append(f"**{title}:** {escape(', '.join(names))}.")
    if choices := data.choices:
        sources = [f"{poll.respondents:,.0f} respondents" for poll in choices.polls]
        sources += ["official votes"] if choices.results else []
        lines.append(
            f"**Parties:** {escape(', '.join(choices.options))}; from {', '.join(sources)}."
        )
    for margin in data.earlier:
        by = ", ".join(map(data.label, margin.by)) or "the whole electorate"
        lines.append(f"**Earlier election:** {margin.turnout:.1%} turnout, by {escape(by)}.")
    if data.areas:
        predictors = escape(", ".join(data.areas.predictors))
        lines.append(f"**Predictors, by {escape(data.label(data.areas.by))}:** {predictors}.")
    lines += [escape(note) for note in data.notes]
    st.markdown("\n".join(f"- {line}" for line in lines))
    if data.credits:
        st.caption(escape(" · ".join(data.credits)))


def _size(data: Dataset) -> str:
    return f"{data.population['N'].sum():,.0f} people in {len(data.population):,} cells."
