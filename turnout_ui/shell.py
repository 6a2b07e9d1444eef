"""What surrounds every page: the visitor's state, the address bar and the sidebar."""

from functools import partial
from pathlib import Path

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from turnout_core import catalogue
from turnout_core.errors import TurnoutError
from turnout_ui import datasets, fits, link, page, state, view, visitor
from turnout_ui.text import escape, run_label

_ASSETS = Path(__file__).parent / "assets"


def dress() -> None:
    # A Material icon here would be fetched from Google.
    st.set_page_config(page_icon=str(_ASSETS / "icon.svg"), layout="wide")
    st.logo(str(_ASSETS / "logo.svg"), size="large", icon_image=str(_ASSETS / "icon.svg"))
    st.html(_ASSETS / "style.css")


def arrive() -> None:
    """Settle the current dataset, runs and view: from the address, or as this browser left them."""
    tab, context = visitor.tab(), get_script_run_ctx()
    if not tab.current:
        for problem in visitor.recall():
            page.notify(problem)
    state.drop_removed()
    if not tab.current:
        try:
            state.switch_dataset(tab.browser.current or catalogue.default_dataset_name())
        except TurnoutError as error:
            page.notify(str(error))
            state.switch_dataset(catalogue.DEMO)
    if "_arrived" not in st.session_state or getattr(context, "is_history_navigation", False):
        link.read()
        st.session_state["_arrived"] = True
    state.switch_dataset(tab.current)
    link.resume()
    link.write()
    with st.sidebar, st.container(key="unseen"):
        visitor.remember()
    _save()  # before the page says that a dataset is here


def sidebar() -> None:
    titles = state.datasets() | {state.desk().id: state.dataset().title}
    st.selectbox(
        "Dataset",
        list(titles),
        format_func=titles.__getitem__,
        help="The election that every page shows. Get or bring more on the Data page.",
        **view.controlled("dataset", state.desk().id, state.switch_dataset),
    )
    statuses = fits.start_shown()
    with st.container(gap="xsmall"):
        st.markdown(
            ":small[Runs shown]",
            help="A run is a model with its settings. Ticked runs are fitted, and stand side by "
            "side on every page. Add more on the Models page.",
        )
        for run in state.runs():
            fit = statuses[run.name].fit if run.shown else None
            badge = ""
            if fit is not None and not fit.diagnostics.trusted:
                fault = "doubtful" if fit.diagnostics.converged else "not converged"
                badge = f" :orange-badge[{fault}]"
            st.checkbox(
                run_label(run.name, run.colour) + badge,
                **view.controlled(f"shown:{run.name}", run.shown, partial(_show, run.name)),
            )
        if not state.runs():
            st.page_link("pages/models.py", label="Add a run", icon=":material/add:")


def run(current: st.Page) -> None:
    st.set_page_config(page_title=f"{current.title} · Turnout Lab")
    with st.container(key="above"):
        for entry in catalogue.list_datasets() if link.awaited_dataset() else ():
            if entry.name == link.awaited_dataset():
                text = f"This link shows **{escape(entry.title)}**, which needs a download first."
                datasets.offer(entry.name, text, key="fetch:link")
    with page.guard():
        current.run()
    link.write()
    _save()


def _save() -> None:
    for problem in visitor.save():
        page.notify(problem)


def _show(name: str, shown: bool) -> None:
    state.change_run(name, shown=shown)
