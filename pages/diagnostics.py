"""Whether each fit can be trusted: a verdict, then the evidence."""

import streamlit as st

from turnout_core.analysis import chains
from turnout_core.charts.chains import divergence_dots, rank_steps, strips, trace_lines
from turnout_core.inference.convergence import MAX_DIVERGENT_SHARE, MAX_RHAT, MIN_ESS
from turnout_ui import fits, page, show, state, view
from turnout_ui.text import run_label

VIEWS = {
    "summary": "R-hat and effective draws",
    "traces": "Traces",
    "ranks": "Ranks",
    "divergences": "Divergences",
}
STANDARD = (
    f"A run has converged when R-hat is at most {MAX_RHAT} and there are at least {MIN_ESS} "
    "effective draws, for every parameter and one-way turnout, and under "
    f"{MAX_DIVERGENT_SHARE:.1%} of draws diverged. If not, try another seed or fewer interactions. "
    "A run is doubtful if the poll or the results lie far from what it predicts, or if its "
    "estimates are little more than the prior."
)
MAX_QUANTITIES = 1500

page.start(
    "Diagnostics",
    "Did the computation settle, and does the fit agree with the data that it was given?",
)
if finished := fits.finished():
    with st.container(border=True):
        for name, fit in finished.items():
            found = fit.diagnostics
            left, right = st.columns([2, 3], vertical_alignment="center")
            left.markdown(run_label(name, state.colours()[name]))
            badge = ":green-badge[:material/check: Converged]"
            if not found.trusted:
                badge = f":orange-badge[:material/warning: {found.status}]"
            right.markdown(
                f"{badge} :small[worst R-hat {found.max_rhat:.3f} · at least "
                f"{found.min_ess_bulk:,.0f} effective draws · {found.divergences:,} of "
                f"{found.draws:,} diverged · {found.seconds:.1f} s]"
            )
        st.caption(STANDARD)

    table = chains.convergence(finished)
    controls = st.container(horizontal=True, vertical_alignment="bottom")
    with controls:
        about = "Start with the first; the others look closely at one quantity."
        chosen = view.choice("Evidence", VIEWS, key="evidence", help=about, buttons=True)

    if chosen == "summary":
        numbers = table.drop(columns="quantity")
        dots = "A dot for each parameter and one-way turnout."
        caption = f"{dots} R-hat is near 1 when independent chains reach the same answer."
        show.chart(strips(table, "rhat", state.colours()), numbers, name="r-hat", caption=caption)
        caption = f"{dots} Effective draws (bulk ESS): how many independent draws these are worth."
        figure = strips(table, "ess_bulk", state.colours())
        show.chart(figure, numbers, name="effective draws", caption=caption)
    else:
        worst = table.sort_values("ess_bulk").drop_duplicates("quantity").head(MAX_QUANTITIES)
        labels = dict(zip(worst["quantity"], worst["label"], strict=True))
        with controls:
            about = "Those with the fewest effective draws come first. Type to search."
            quantity = view.choice("Quantity", labels, key="quantity", help=about)
        trace = chains.traces(finished, quantity)
        if lacking := [name for name in finished if name not in set(trace["run"])]:
            st.caption(f"Not a part of: {show.escape('; '.join(lacking))}.")
        if chosen == "traces":
            caption = "Chains that agree overlap in one even band, with no drift."
            show.chart(trace_lines(trace), trace, name="traces", caption=caption)
        elif chosen == "ranks":
            ranks = chains.ranks(trace)
            caption = "Chains that agree all wander around the dashed line."
            show.chart(rank_steps(ranks), ranks, name="ranks", caption=caption, percent=["share"])
        else:
            caption = "No draw diverged."
            if trace["diverging"].any():
                caption = (
                    "Crosses mark where the sampler lost its way. A few scattered ones are "
                    "harmless; a cluster means that it may have missed that region."
                )
            show.chart(divergence_dots(trace), trace, name="divergences", caption=caption)
