"""The main view: edit the priors, and watch the posteriors and turnout follow."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import streamlit as st

from turnout_core.analysis.margins import known_turnout, margin_with_draws
from turnout_core.analysis.priors import curves
from turnout_core.analysis.priors.posterior import BIASES, Posterior
from turnout_core.analysis.priors.terms import ResponseScale
from turnout_core.analysis.priors.wording import NAMES, estimate_in_words
from turnout_core.charts.intervals import intervals
from turnout_core.charts.priors import Row, prior_and_posterior
from turnout_core.lru import SizedCache
from turnout_core.models.priors import Priors
from turnout_ui import page, show, state, view
from turnout_ui.screens.priors import controls, evidence, lessons
from turnout_ui.screens.priors.bench import Bench, prepare_previews, your_posterior
from turnout_ui.text import escape

MAX_ROWS = 60
_default_columns: SizedCache[str] = SizedCache(1000)
_CARDS = {
    "rho": (
        "Answering and voting (ρ)",
        "Whether, among people of the same groups, those who answer polls are likelier to vote. "
        "0 means no link, which is what PM assumes.",
    ),
    "overreporting": (
        "Over-reporting",
        "Non-voters who say that they vote, as the points this adds at the election's overall "
        "turnout. With an answer scale, it is the shift of the whole scale.",
    ),
    "selection_intercept": (
        "Response rate",
        "The share of people who would answer if contacted. The fewer do, the more a given ρ "
        "distorts the poll. Choose Calls if you know how many were called.",
    ),
}


def render(bench: Bench) -> None:
    lesson = st.container()
    used = bench.spec.priors_used()
    biases = [name for name in BIASES if name in used]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if biases:
            controls.presets(bench)
        poll = choose_poll(bench)
        if biases:
            about = "How much groups may differ from each other."
            scales = st.popover("Effect scales", help=about, key="scales", on_change="rerun")
            if scales.open:
                with scales:
                    _scales(bench)
        _keep_button(bench)
    with st.container(key="status", gap="xsmall"):
        yours = your_posterior(bench)
    posteriors = bench.posteriors(yours)
    with lesson:
        lessons.show_current(bench, posteriors)

    # Its sliders stand next to the chart that they move.
    if evidence.cards(bench.data, bench.spec, bench.translator.start):
        if posteriors:
            _turnout(bench, posteriors)
        if biases:
            _cards(bench, biases, posteriors, poll)
        return
    if biases:
        _cards(bench, biases, posteriors, poll)
    else:
        st.info("This model has no ρ, over-reporting or response rate; only its scales can change.")
        _scales(bench)
    if posteriors:
        _turnout(bench, posteriors)
    prepare_previews(bench, refitting=yours is None)


def choose_poll(bench: Bench) -> str | None:
    """Which poll's over-reporting to show, if the run has several."""
    polls = bench.spec.surveys or ()
    if len(polls) < 2 or not bench.spec.overreporting:
        return None
    about = "Each poll has its own over-reporting, under the same prior."
    return view.choice("Over-reporting in", polls, key="poll", help=about, width=200)


def _scales(bench: Bench) -> None:
    for name in ("effect_scale", "selection_effect_scale"):
        if name in bench.spec.priors_used():
            with st.container(width=340, gap="xsmall"):
                st.markdown(f"**{NAMES[name]}**")
                _scale_density(bench, name)
                controls.edit(bench, name)


def _scale_density(bench: Bench, name: str) -> None:
    scales = bench.translator.points, bench.translator.response
    prior = curves.prior_curve(name, getattr(bench.spec.priors, name), *scales)
    _draw(bench, name, [Row("", bench.colour, "", None if name in bench.errors else prior)])


def _keep_button(bench: Bench) -> None:
    def keep() -> None:
        known = state.colours()
        run = state.add_run(bench.spec, seed=bench.run.seed, engine=bench.run.engine)
        if run.name not in known:
            state.change_run(run.name, colour=bench.colour)

    st.button(
        "Keep as a run",
        "priors-keep",
        "Fit these priors exactly, and show the result on every page.",
        page.action(keep),
        icon=":material/add:",
        disabled=bool(bench.errors) or not bench.changed or bench.run.name not in bench.finished,
    )


def _cards(
    bench: Bench, biases: list[str], posteriors: Mapping[str, Posterior], poll: str | None
) -> None:
    # Every card has a row for every run with any of the three, so that rows and sliders line up.
    names = [n for n, fit in bench.finished.items() if set(biases) & set(fit.posterior)]
    for column, name in zip(st.columns(max(len(biases), 2)), biases, strict=False):
        with column, st.container(border=True, key=f"card-{name}", gap="xsmall", height="stretch"):
            title, about = _CARDS[name]
            st.markdown(f"**{title}**", help=about)
            rows = [_row(bench, name, n, posteriors.get(n), poll) for n in [*names, bench.name]]
            _draw(bench, name, rows)
            controls.edit(bench, name)
    st.caption(
        "Dashed: the prior. Filled: the posterior, with its mean and 90% interval. "
        "Tick more runs in the sidebar to compare them too."
    )


def _draw(bench: Bench, name: str, rows: list[Row]) -> None:
    edges = curves.axis(name, bench.translator.points)
    figure = prior_and_posterior(name, rows, (edges[0], edges[-1]))
    st.plotly_chart(figure, key=f"curves-{name}", config={"staticPlot": True})


def _row(bench: Bench, name: str, run: str, posterior: Posterior | None, poll: str | None) -> Row:
    points, colour = bench.translator.points, bench.colours[run]

    def prior(priors: Priors, response: ResponseScale) -> tuple[np.ndarray, np.ndarray]:
        return curves.prior_curve(name, getattr(priors, name), points, response)

    if posterior is None:
        if name in bench.errors:
            return Row(run, colour, "Impossible prior")
        return Row(run, colour, "Prior only", prior(bench.spec.priors, bench.translator.response))
    if (draws := posterior.bias_draws(name, poll)) is None:
        return Row(run, colour, "Assumed to be 0" if name == "rho" else "Not in this model")
    note = estimate_in_words(name, posterior.describe(draws))
    if not posterior.fit.diagnostics.trusted:
        note += " ⚠"
    response = bench.translator.response
    if run != bench.name and name == "selection_intercept":
        response = ResponseScale.of(posterior.fit)
    after = curves.posterior_curve(name, posterior, draws, points)
    return Row(_labelled(run, posterior), colour, note, prior(posterior.priors, response), after)


def _labelled(run: str, posterior: Posterior) -> str:
    return run if posterior.weights is None else f"{run} (preview)"


def choose_column(bench: Bench) -> str:
    """A column to show turnout by. The default is the one on which the runs differ most."""

    def disagreement(column: str) -> float:
        if len(bench.finished) < 2 or len(bench.data.categories(column)) > MAX_ROWS:
            return 0.0
        means = [margin_with_draws(f, [column])[0]["mean"] for f in bench.finished.values()]
        return float(np.ptp(means, axis=0).max())

    keys = (bench.data.dimensions, *(fit.key for fit in bench.finished.values()))
    default = _default_columns.get(keys) or _default_columns.put(
        keys, max(bench.data.dimensions, key=disagreement)
    )
    about = "The groups to show turnout for."
    return view.column("Turnout by", bench.data, key="by", help=about, default=default, width=220)


def _turnout(bench: Bench, posteriors: Mapping[str, Posterior]) -> None:
    st.subheader("The turnout that follows", anchor=False)
    column = choose_column(bench)
    known = known_turnout(bench.data, [column])
    values = {name: known[name] for name in ("official", "truth") if name in known}
    tables, colours = {}, {}
    for run, posterior in posteriors.items():
        table = posterior.margin(column)
        table.insert(0, "run", _labelled(run, posterior))
        tables[run] = table.assign(**values, converged=posterior.fit.diagnostics.converged)
        colours[_labelled(run, posterior)] = bench.colours[run]
    table, caption = pd.concat(tables, ignore_index=True), show.INTERVALS
    drawn = table[table[column].isin(known.nlargest(MAX_ROWS, "population")[column])]
    if len(drawn) < len(table):
        caption += f" The {MAX_ROWS} largest groups are drawn; the table has all."
    if bench.changed and {bench.name, bench.run.name} <= set(posteriors):
        moved = tables[bench.name]["mean"] - tables[bench.run.name]["mean"]
        most = moved.abs().idxmax()
        st.markdown(
            f"Your priors move **{escape(known.loc[most, column])}** most: "
            f"{100 * abs(moved[most]):.1f} points {'up' if moved[most] > 0 else 'down'} from "
            f"{escape(bench.run.name)}."
        )
    show.chart(intervals(drawn, [column], colours), table, name="priors turnout", caption=caption)
