"""What every file's panel has: a preview, the file's layout and row filters."""

from functools import partial
from typing import Any

import streamlit as st

from turnout_core.data import words
from turnout_core.reading.decoding import ENCODINGS
from turnout_core.reading.delimited import DELIMITERS
from turnout_core.reading.limits import Refusal
from turnout_core.reading.recipe import Filter
from turnout_core.reading.report import plural
from turnout_ui import page
from turnout_ui.screens.upload import report
from turnout_ui.screens.upload.form import Form
from turnout_ui.text import escape

_ROLES = {
    "count": "people",
    "outcome": "answer",
    "weight": "weight",
    "wave": "wave",
    "voters": "voters",
    "non_voters": "non-voters",
    "eligible": "eligible",
    "rate": "turnout",
}
_MOST_OPTIONS = 500


def preview(form: Form) -> None:
    """The first rows, with each column's role in its heading; then the file's first errors."""
    table, choices = form.part.table, form.part.choices
    if table is not None:
        roles = {getattr(choices, name, None): role for name, role in _ROLES.items()}
        roles |= dict.fromkeys(getattr(choices, "across", ()), "people")
        roles[getattr(form.part, "party_column", None)] = "party"
        roles |= dict.fromkeys(getattr(choices, "predictors", ()), "predictor")
        roles |= {
            c: "dimension" if c == name else name for c, name in choices.columns.items() if name
        }
        rows = table.rows.iloc[:100, :200]
        headings = {c: f"{c} → {roles[c]}" if c in roles else c for c in rows}
        shown = rows.set_axis([f"c{i}" for i in range(len(headings))], axis=1)
        longest = shown.head(5).map(len).max().clip(upper=30)
        config = {
            name: st.column_config.TextColumn(heading, width=24 + 7 * max(len(heading), int(size)))
            for (name, size), heading in zip(longest.items(), headings.values(), strict=True)
        }
        st.dataframe(
            shown,
            height=(min(len(rows), 5) + 1) * 30 + 3,
            row_height=30,
            column_config=config,
            hide_index=True,
        )
        size = f"{plural(len(table.rows), 'row')} and {plural(len(table.columns), 'column')}"
        st.caption(f"{size}. An arrow in a heading gives the column's role.")
    errors = [finding for finding in form.part.log.findings if finding.level == "error"]
    more = f" ({len(errors) - 1} more in the check report below.)" if len(errors) > 1 else ""
    with st.container():
        if errors:
            st.error(escape(report.without_hints(str(errors[0])) + more), icon=":material/error:")


def layout(form: Form) -> None:
    part, choices = form.part, form.part.choices
    if len(sheets := part.source.sheets()) > 1 or choices.sheet:
        form.select(
            "Sheet", "sheet", sheets, "The sheet that holds the table.", nothing="Automatic"
        )
    with st.expander("File layout: header, encoding, separators", key=form.key("layout")):
        header, height, decimal = st.columns(3)
        found = part.table.header_row if part.table else None
        header.number_input(
            "Header row",
            min_value=1,
            placeholder=f"Automatic: {found}" if found else "Automatic",
            help="The first row of column names. Clear it to have it found.",
            **form.bound("header_row", choices.header_row),
        )
        height.number_input(
            "Rows in the header",
            1,
            3,
            disabled=choices.header_row is None,
            help="Two or three when headings span several columns.",
            **form.bound("header_rows", choices.header_rows),
        )
        with decimal:
            marks = {".": "Point: 1,234.5", ",": "Comma: 1.234,5"}
            form.select(
                "Decimal mark", "decimal", marks, "Settles what 1,234 means.", nothing="Automatic"
            )
        encoding, separator, raw = st.columns(3, vertical_alignment="bottom")
        with encoding:
            form.select(
                "Encoding",
                "encoding",
                ENCODINGS,
                "Change it if accents look wrong.",
                nothing="Automatic",
            )
        with separator:
            form.select(
                "Separator",
                "delimiter",
                DELIMITERS,
                "What parts the cells of a text file.",
                nothing="Automatic",
            )
        if raw.toggle("Show the top of the file", key=form.key("raw"), help="With row numbers."):
            try:
                cells = part.source.grid(choices.sheet, choices.encoding, choices.delimiter).cells
                st.dataframe(cells.iloc[:40, :50].rename(columns=lambda i: str(i + 1)), height=250)
            except Refusal as refusal:
                st.caption(escape(f"Nothing to show: {report.without_hints(str(refusal))}"))


def filters(form: Form) -> None:
    rules, table = list(form.part.choices.filters), form.part.long

    def put(place: int, rule: Filter | None) -> None:
        form.change(filters=[*rules[:place], *filter(None, [rule]), *rules[place + 1 :]])

    def edit(place: int, test: str, new: Any) -> None:
        put(place, rules[place].replace(**{test: (new or None) if test == "keep" else new}))

    with st.expander("Row filters: one year, phone only, citizens only", key=form.key("filters")):
        for place, rule in enumerate(rules):
            column = words.find(rule.column, table.columns)
            labels = table.rows[column].unique()[:_MOST_OPTIONS].tolist() if column else []
            options = list(dict.fromkeys([*sorted(labels), *(rule.keep or ()), *rule.drop]))
            with st.container(horizontal=True, vertical_alignment="bottom"):
                for test, title, placeholder in (
                    ("keep", "keep only", "Any"),
                    ("drop", "leave out", "Nothing"),
                ):
                    st.multiselect(
                        f"{escape(rule.column)}: {title}",
                        options,
                        format_func=lambda label: label or "(blank)",
                        placeholder=placeholder,
                        help="Rows that a filter leaves out are counted in the check report.",
                        **form.bound(
                            f"{test}:{place}",
                            list(getattr(rule, test) or ()),
                            partial(edit, place, test),
                        ),
                    )
                for test in ("at_least", "at_most"):
                    if column in table.numeric or getattr(rule, test) is not None:
                        bound = form.bound(
                            f"{test}:{place}", getattr(rule, test), partial(edit, place, test)
                        )
                        title = test.replace("_", " ").capitalize()
                        st.number_input(
                            title, value=None, step=1.0, format="%g", width=110, **bound
                        )
                remove = page.action(put, place, None)
                st.button(
                    "Remove",
                    form.key(f"unfilter:{place}"),
                    "Remove this filter.",
                    remove,
                    type="tertiary",
                )
        form.select(
            "Add a filter on",
            "new filter",
            table.columns,
            "Keep only some rows, going by this column.",
            nothing="Choose a column",
            changed=lambda column: put(len(rules), Filter(column=column) if column else None),
        )
    vouched = list(form.part.choices.add_over)
    if vouched or any("add_over" in finding.cause for finding in form.part.log.findings):
        st.multiselect(
            "Columns whose rows are different people",
            list(dict.fromkeys([*table.columns, *vouched])),
            placeholder="None",
            help="Their rows are added up, though they look like totals, dates or other contests.",
            **form.bound("add_over", vouched),
        )
