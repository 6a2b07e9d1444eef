"""Taking files in: the uploaders, their templates, and a saved recipe."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from turnout_core.reading.files import EXTENSIONS, Source
from turnout_core.reading.limits import LIMITS
from turnout_core.reading.recipe import MAX_BYTES, Recipe
from turnout_core.reading.templates import templates
from turnout_ui import page
from turnout_ui.screens.upload.draft import SINGLE, Draft, start_over
from turnout_ui.text import escape

_KINDS = {
    "population": ("Population", "A census: people by age, region and so on.", "population.csv"),
    "surveys": ("Polls", "One row a respondent, with who votes.", "survey.csv"),
    "margins": ("Official results", "Voters or turnout, by region or in all.", "results.csv"),
}
_OPTIONAL = {
    "earlier": ("An earlier election", "Its turnout, laid out like the results.", "earlier.csv"),
    "areas": ("Area figures", "A row for each region, with numbers that predict.", "areas.csv"),
}
_FLOWS = {
    "before": "The earlier votes, by unit and party.",
    "after": "The later votes, by the same units.",
    "recall": "Optional: a poll with columns before and after.",
}


def uploader(
    draft: Draft, label: str, name: str, take: Callable[[Source], object], **more: Any
) -> None:
    """Hand each uploaded file to `take`, and empty the widget: a page change would anyway."""
    key = f"upload:file:{name}:{draft.uploads}"

    def arrived() -> None:
        given = st.session_state[key]
        draft.uploads += 1
        for file in given if isinstance(given, list) else filter(None, [given]):
            take(Source(file.name, file.getvalue()))

    options: dict[str, Any] = {"type": EXTENSIONS, "max_upload_size": LIMITS["megabytes"]} | more
    st.file_uploader(label, key=key, on_change=page.action(arrived), **options)


def _cards(draft: Draft, kinds: dict[str, tuple[str, str, str]]) -> None:
    for column, kind in zip(st.columns(len(kinds)), kinds, strict=True):
        title, about, template = kinds[kind]
        with column.container(border=True, height="stretch", key=f"upload-{kind}"):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f"**{title}**", width="stretch")
                st.download_button(
                    "Template",
                    templates()[template],
                    template,
                    "text/csv",
                    key=f"upload:template:{kind}",
                    help="A made-up file in the simplest layout. Yours may look different.",
                    on_click="ignore",
                    type="tertiary",
                    icon=":material/download:",
                )

            def take(source: Source, kind: str = kind) -> None:
                draft.add(kind, source)

            uploader(draft, about, kind, take, accept_multiple_files=kind not in SINGLE)
            _listing(draft, kind)


def _flows(draft: Draft) -> None:
    with st.container(border=True):
        st.markdown("**Flows between two elections**")
        for column, (role, about) in zip(st.columns(3), _FLOWS.items(), strict=True):
            with column:
                uploader(draft, about, role, partial(draft.flows.__setitem__, role))
                if source := draft.flows.get(role):
                    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                        st.markdown(
                            f":material/description: {escape(source.name)}", width="stretch"
                        )
                        remove = page.action(draft.flows.pop, role, None)
                        about = "Take this file out."
                        st.button("Remove", f"upload:{role}:remove", about, remove, type="tertiary")


def uploaders(draft: Draft) -> None:
    _cards(draft, _KINDS)
    given = any(draft.slots[kind] for kind in _OPTIONAL) or bool(draft.flows)
    with st.expander(
        "Optional: an earlier election, area figures, flows between elections", expanded=given
    ):
        _cards(draft, _OPTIONAL)
        _flows(draft)
    with st.container(horizontal=True):
        with st.popover(
            "Open a recipe",
            icon=":material/receipt_long:",
            help="Apply choices saved earlier to new files.",
        ):

            def load(source: Source) -> None:
                assert isinstance(source.content, bytes)
                draft.load(Recipe.from_json(source.content, source.name))

            uploader(
                draft,
                "A recipe saved on this page",
                "recipe",
                load,
                type="json",
                max_upload_size=MAX_BYTES // 2**20,
                width=340,
            )
        if any(draft.slots.values()) or draft.flows:
            about = "Forget these files and choices. Datasets already in use stay."
            st.button("Start over", "upload:reset", about, start_over, type="tertiary")


def _listing(draft: Draft, kind: str) -> None:
    for slot in draft.slots[kind]:
        name = escape(slot.choices.file or "a file")
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            if slot.source:
                st.markdown(f":material/description: {name}", width="stretch")
            else:
                st.caption(f"The choices for {name} wait for the next file.", width="stretch")
            st.button(
                "Remove" if slot.source else "Forget",
                f"upload:{slot.id}:remove",
                "Its choices are kept for the next file." if slot.source else "Forget the choices.",
                page.action(draft.remove, kind, slot),
                type="tertiary",
            )
