"""The population's panel: where the people are, the dimensions, and their categories."""

from functools import partial

import streamlit as st

from turnout_core.data import words
from turnout_core.errors import DataError
from turnout_core.reading import edits
from turnout_core.reading.assembly import Reading
from turnout_core.reading.matching import recoding
from turnout_core.reading.report import shorten
from turnout_core.reading.reshape import PEOPLE
from turnout_ui import page
from turnout_ui.screens.upload import matching
from turnout_ui.screens.upload.draft import Draft
from turnout_ui.screens.upload.form import Form
from turnout_ui.text import escape


def show(form: Form, draft: Draft, reading: Reading) -> None:
    st.subheader("Columns", anchor=False)
    _counts(form)
    if form.part.choices.count or form.part.choices.across:
        _dimensions(form)
    _suspects(form)
    if not (names := list(form.part.matches)):
        return
    st.subheader("Categories", anchor=False)
    columns = {form.part.matches[name].column: name for name in names}
    pick, rename, order = st.columns([1, 1, 2])
    about = "The dimension whose categories are shown below."
    column = pick.selectbox("Dimension", list(columns), key=form.key("dimension"), help=about)
    name = columns[column]
    rename.text_input(
        "Call it",
        max_chars=60,
        help="Its name on pages and in commands.",
        **form.bound(
            f"name:{column}",
            name,
            lambda new: draft.adopt(edits.renamed(reading, name, new.strip() or name)),
        ),
    )
    match = form.part.matches[name]
    known = form.part.dimensions.get(name)
    categories = list(known.categories if known else ())
    others = {key: value for key, value in draft.shared.order.items() if key != name}
    order.multiselect(
        "Order",
        categories,
        placeholder=shorten(", ".join(categories), 55),
        help="Pick categories from first to last, if they have a natural order. The rest follow.",
        **form.bound(
            f"order:{column}",
            [category for category in draft.shared.order.get(name, ()) if category in categories],
            lambda new: draft.change(order=others | ({name: new} if new else {})),
        ),
    )
    st.caption("To merge labels, give them the same category. To rename one, type a new name.")
    if known and (merges := edits.coarser_bands(reading, name)):
        st.button(
            "Merge into the other file's age bands",
            form.key("bands"),
            "Narrow bands join the wider one that holds them; ages outside all are left out.",
            page.action(matching.recode, form, name, merges),
        )
    matching.label_boxes(
        form,
        column,
        match,
        list(match.rows),
        {
            option: option
            for option in [*filter(None, match.categories.values()), *match.rows]
            if option
        },
        partial(matching.set_label, form, name),
        accept_new_options=True,
    )
    _scaling(form, name)


def _counts(form: Form) -> None:
    choices, table = form.part.choices, form.part.table
    chosen = list(choices.across) or list(filter(None, [choices.count]))

    def changed(new: list[str]) -> None:
        # Column roles are guessed afresh, since reshaping changes which columns there are.
        count, across = (new[0], []) if len(new) == 1 else (None, new)
        kept = {c: role for c, role in form.slot.choices.columns.items() if c in table.columns}
        form.change(count=count, across=across, columns=kept)

    options = list(dict.fromkeys([*(table.numeric or table.columns), *chosen]))
    st.multiselect(
        "Number of people",
        options,
        placeholder="Choose a column",
        help="One column, such as N or one year. Choose several if their headings are categories.",
        **form.bound("people", chosen, changed),
    )
    if choices.missing_is_zero or any("missing_is_zero" in f.cause for f in form.part.log.findings):
        about = "Statistics offices often leave out or hide very small counts."
        st.toggle(
            "Read missing numbers as zero",
            help=about,
            **form.bound("missing_is_zero", choices.missing_is_zero),
        )


def _dimensions(form: Form) -> None:
    choices = form.part.choices
    used = [column for column, name in choices.columns.items() if name]
    options = [c for c in form.part.long.columns if c not in (PEOPLE, choices.count)]

    def changed(new: list[str]) -> None:
        added = {column: column for column in new if column not in used}
        removed = {column: None for column in used if column not in new}
        form.change(columns={**form.slot.choices.columns, **added, **removed})

    st.multiselect(
        "Category columns",
        list(dict.fromkeys([*options, *used])),
        help="The columns that results can be shown by. People are added up over the others.",
        **form.bound("dimensions", used, changed),
    )


def _suspects(form: Form) -> None:
    for place, (name, label) in enumerate(form.part.suspects[:10]):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"Is **{escape(label)}** counted in other categories too?", width="content")
            for title, category in (("Yes, leave it out", None), ("No, keep it", label)):
                settle = page.action(matching.recode, form, name, {label: category})
                st.button(
                    title,
                    form.key(f"{title}:{place}"),
                    "A total must not be counted twice.",
                    settle,
                )


def _scaling(form: Form, name: str) -> None:
    scale = form.part.choices.scale
    factors, match = recoding(scale, name), form.part.matches[name]
    scaled = {
        label: factors[words.key(label)] for label in match.rows if words.key(label) in factors
    }

    def put(new: dict[str, float]) -> None:
        others = {key: value for key, value in scale.items() if not words.find(key, [name])}
        form.change(scale=others | ({name: new} if new else {}))

    def typed(label: str, text: str) -> None:
        put(scaled | {label: _share(text)})

    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.multiselect(
            "Count only a share of",
            list(match.rows),
            placeholder="No label",
            help="For a band that is partly too young: 7/9 of the band 16-24 are 18 or over.",
            width=300,
            **form.bound(
                f"scaled:{name}", list(scaled), lambda new: put({x: scaled.get(x, 1) for x in new})
            ),
        )
        for label, share in scaled.items():
            bound = form.bound(f"share:{name}:{label}", f"{share:.6g}", partial(typed, label))
            st.text_input(
                f"Share of {escape(label)}", help="Such as 7/9 or 0.78.", width=160, **bound
            )


def _share(text: str) -> float:
    top, _, bottom = text.replace(",", ".").replace("%", "/100").partition("/")
    try:
        share = float(top) / float(bottom or 1)
    except (ValueError, ZeroDivisionError):
        share = 0
    if not 0 < share <= 1000:
        raise DataError(f"{text!r} is not a share. Write it like 7/9 or 0.78.")
    return share
