"""What the pages share. A page is a short script:

    from turnout_core.analysis.margins import compare_margins
    from turnout_core.charts.intervals import intervals
    from turnout_ui import fits, page, show, state, view

    data = page.start("Title", "One sentence on what the page answers.")
    by = view.column("Turnout by", data, key="by", help="…")
    where = view.subgroup(data)
    if finished := fits.finished():  # shows progress for the rest
        table = compare_margins(finished, [by], where)
        show.chart(intervals(table, [by], state.colours()), table, name="turnout")

- `page`: the title, and turning a `TurnoutError` into a message.
- `state`: the visitor's datasets and runs.
- `fits`: finished fits, progress, and one-off fits.
- `view`: controls whose values the address bar carries.
- `show`: a chart with its table and CSV; `escape` for users' text in Markdown.

`shell`, `link` and `visitor` serve `app.py` alone.
"""
