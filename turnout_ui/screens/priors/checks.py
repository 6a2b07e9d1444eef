"""The other views of the Priors page: the sweep, power-scaling, the ridge and the prior check."""

from typing import Any

import streamlit as st

from turnout_core.analysis.priors import curves, findings, power, predictive, sweep
from turnout_core.analysis.priors.wording import NAMES
from turnout_core.charts.priors import expectations, pair_plot, sweep_chart
from turnout_core.errors import SpecError
from turnout_core.inference.queue import Request
from turnout_core.models.spec import ModelSpec
from turnout_core.runs import MODEL_COLOURS
from turnout_ui import fits, page, show, state
from turnout_ui.screens.priors import lab
from turnout_ui.screens.priors.bench import Bench, give_way, your_posterior
from turnout_ui.text import escape

MAX_PANELS = 24


def rho_sweep(bench: Bench) -> None:
    st.markdown(
        "FS refitted with ρ held at each value from −0.5 to 0.9, and the run's other priors as "
        "they are. Where a line is level, the estimate does not hang on ρ."
    )
    run = bench.run
    try:
        selection = run.spec.replace(model="FS").resolve(bench.data)
    except SpecError as error:
        st.info(f"There is no ρ to sweep. {escape(error)}")
        return
    specs: dict[str, ModelSpec] = {"PM": selection.replace(model="PM")}
    steps = sweep.sweep_specs(selection)
    specs |= {f"ρ = {rho:g}": spec for rho, spec in steps.items()}
    column = lab.choose_column(bench)
    give_way()
    requests = {name: Request(bench.data, spec, run.seed) for name, spec in specs.items()}
    with st.container():
        background = fits.Priority.BACKGROUND
        done = fits.watch(requests, slot="sweep", priority=background, together="Sweep")
    found = {rho: done[name] for rho in steps if (name := f"ρ = {rho:g}") in done}
    if not found:
        return
    table = sweep.sweep_table(found, done.get("PM"), column)
    st.markdown(escape(sweep.sweep_summary(table)))
    swings, caption = sweep.swings(table), "Line: best estimate. Band: 90% interval. Dashed: PM."
    if len(swings) > MAX_PANELS:
        caption += f" The {MAX_PANELS} groups that move most are drawn; the table has all."
    colour = run.colour if run.spec.model == "FS" else MODEL_COLOURS["FS"]
    reference = state.find_run(specs["PM"], seed=run.seed)
    drawn = table[table["group"].isin(swings.index[:MAX_PANELS])]
    show.chart(
        sweep_chart(drawn, colour, reference.colour if reference else MODEL_COLOURS["PM"]),
        table,
        name="sweep over rho",
        caption=caption,
        headings={"rho": "ρ", "reference": "PM"},
        percent=(*show.PERCENT, "reference"),
    )


def power_scaling(bench: Bench) -> None:
    st.markdown(
        f"The priors of {escape(bench.run.name)} are made a little stronger and weaker, and then "
        "the data. An estimate that moves with the priors owes something to them."
    )
    if (fit := bench.finished.get(bench.run.name)) is None:
        return
    with st.spinner("Power-scaling"):
        table = power.power_scaling(fit)
    st.markdown("\n".join(f"- {escape(sentence)}" for sentence in power.verdict(table)))
    top = max(table["prior"].max(), 4 * power.SENSITIVE)
    about = f"How far the posterior moves. From {power.SENSITIVE} up counts as sensitive."
    bar: dict[str, Any] = {
        "help": about,
        "format": "%.2f",
        "min_value": 0.0,
        "color": bench.run.colour,
    }
    columns: dict[str, Any] = {
        "quantity": "Estimate",
        "verdict": "Verdict",
        "prior": st.column_config.ProgressColumn("Moves with priors", max_value=top, **bar),
        "likelihood": st.column_config.NumberColumn("Moves with data", format="%.2f", help=about),
        "lever": "Prior that pulls most",
    }
    st.dataframe(table[list(columns)], hide_index=True, column_config=columns, height=460)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            "This tests small changes only; for large ones see Try priors and Sweep ρ. To test "
            "your own priors, keep them as a run."
        )
        show.download(table, name="power scaling")


def ridge(bench: Bench) -> None:
    st.markdown(
        "Each dot is one explanation of the poll that fits the data. They lie along a ridge: more "
        "of one bias and less of another fits about as well, so the priors choose where on it FS "
        "settles."
    )
    poll = lab.choose_poll(bench)
    posteriors = bench.posteriors(your_posterior(bench) if bench.changed else None)
    colours = bench.colours
    if (yours := posteriors.get(bench.name)) and yours.weights is not None:
        posteriors[f"{bench.name} (preview)"] = posteriors.pop(bench.name)
        colours[f"{bench.name} (preview)"] = bench.colour
    posteriors = {name: p for name, p in posteriors.items() if p.fit.spec.model == "FS"}
    if not posteriors:
        if not any(run.spec.model == "FS" for run in state.shown_runs()):
            st.info("Only FS has this ridge. Tick an FS run, or add one on the Models page.")
        return
    table = curves.ridge(posteriors, poll)
    st.markdown(escape(findings.trade_off(table)))
    show.chart(
        pair_plot(table, colours),
        table.rename(columns={"selection_intercept": "response_rate"}),
        name="ridge",
        caption="Posterior draws. Over-reporting is in points at the election's overall turnout.",
        headings={"rho": "ρ", "overreporting": "Over-reporting, points"},
        percent=["response_rate"],
    )
    flat = bench.spec.replace(priors="flat")
    if flat.model == "FS" and all(p.priors != flat.priors for p in posteriors.values()):
        about = "Flat priors let FS wander along more of the ridge."
        add = page.action(state.add_run, flat)
        st.button("Add flat priors", "ridge-flat", about, add, icon=":material/add:")


def before_the_data(bench: Bench) -> None:
    whose = "your priors" if bench.changed else f"the priors of {escape(bench.run.name)}"
    st.markdown(
        f"Elections and polls simulated from {whose} alone. Sound priors find what really "
        "happened plausible, along with much else."
    )
    for name, message in bench.errors.items():
        st.error(f"{NAMES[name]}: {escape(message)} Change it under Try priors.")
    if bench.errors:
        return
    column = lab.choose_column(bench)
    key = (bench.data.fingerprint, bench.spec, column)
    if st.session_state.get("_expected", [None])[0] != key:
        with st.spinner("Simulating"):
            expected = predictive.prior_predictive(bench.data, bench.spec, column)
        st.session_state["_expected"] = (key, expected)
    table, draws = st.session_state["_expected"][1]
    st.markdown(escape(predictive.surprises(table)))
    show.chart(
        expectations(table, draws, bench.colour if bench.changed else bench.run.colour),
        table,
        name="prior predictive",
        caption=f"{len(draws)} simulations. The polls keep their real respondents' demographics.",
        headings={"below": "Simulations below it"},
        percent=(*show.PERCENT, "observed", "below"),
    )
