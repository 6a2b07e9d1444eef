"""A study's results: accuracy, coverage, head-to-head wins, convergence and recovery."""

import pandas as pd
import streamlit as st

from turnout_core.charts.studies import across_settings, widths
from turnout_core.charts.validation import coverage_chart
from turnout_core.simulation.scenario import LABELS
from turnout_core.simulation.study import labels, summaries
from turnout_core.simulation.study.columns import PARAMETERS, SCOPES, in_order
from turnout_core.simulation.study.results import parse_results
from turnout_ui import show, view
from turnout_ui.text import escape

METRICS = {"kl": "KL divergence", "tv": "Total variation"}
TABLES = {"": "Full table", "_1d": "One-way", "_2d": "Two-way"}
QUARTILES = "Dot: median over elections. Bar: the middle half of them."


def from_file() -> None:
    about = "A Parquet or CSV file written by `turnout study`, or downloaded from this page."
    if file := st.file_uploader("Study results", ["parquet", "csv"], key="study:file", help=about):
        st.session_state.pop("_opened study", None)
        st.session_state["_opened study"] = file.name, parse_results(file.getvalue(), file.name)
    name, rows = st.session_state.get("_opened study", ("", ()))
    if len(rows):
        st.caption(f"{len(rows):,} results from {escape(name)}.")
        render(rows)
    else:
        st.info(
            "Long studies run best from a terminal, such as `turnout study baseline --dataset "
            "demo`. Drop the file that it writes here."
        )


def render(everything: pd.DataFrame) -> None:
    rows = everything
    sections = {
        "Accuracy": _accuracy,
        "Coverage": _coverage,
        "Head to head": _wins,
        "Convergence": _convergence,
        "Recovery": _recovery,
    }
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if len(families := rows["family"].unique()) > 1:
            options = {family: labels.family_label(family) for family in families}
            about = "The file holds several studies."
            family = view.choice("Family", options, key="study.family", help=about, width=240)
            rows = rows[rows["family"] == family]
        about = "Each is measured against the simulated truth."
        section = view.choice("Results", list(sections), key="study.show", help=about, buttons=True)
        st.space("stretch")
        show.download(everything, name="study results")
    failed = rows[rows["error"] != ""]
    if len(failed):
        st.warning(
            f"{len(failed):,} of {len(rows):,} fits failed and have no scores. The first said: "
            + escape(failed["error"].iloc[0])
        )
    if rough := int((~rows["converged"]).sum()) - len(failed):
        st.caption(f":material/warning: {rough:,} fits did not converge. They are counted too.")
    if len(failed) < len(rows):
        sections[section](rows)


def _accuracy(rows: pd.DataFrame) -> None:
    with st.container(horizontal=True):
        metric, title = _metric()
    table = labels.readable(summaries.distances(rows, metric))
    show.chart(
        across_settings(table, labels.colours(rows), title=title, swept=_swept(rows), type="log"),
        table,
        name="study accuracy",
        caption=f"Distance from the truth, on a log scale: lower is better. {QUARTILES}",
        headings={"low": "Median, 95% from", "high": "to", "seeds": "Elections"},
        percent=(),
    )


def _coverage(rows: pd.DataFrame) -> None:
    with st.container(horizontal=True):
        about = "One-way and two-way margins count the fitted regions too, as the paper does."
        scope = view.choice(
            "Intervals for", SCOPES, key="study.scope", help=about, default="2d", buttons=True
        )
        rows = _one_setting(rows)
    table = labels.readable(summaries.coverage(rows, scope))
    if table.empty:
        st.info("No finished fit has such margins.")
        return
    left, right = st.columns([3, 2])
    with left:
        show.chart(
            coverage_chart(table, labels.colours(rows)),
            table.drop(columns="width"),
            name="study coverage",
            caption="Honest intervals follow the diagonal.",
            percent=("level", "coverage"),
        )
    with right:
        show.chart(
            widths(table, labels.colours(rows)),
            table.dropna(subset="width"),
            name="study interval width",
            caption="Dark: 50%. Light: 90%.",
            percent=("level", "coverage", "width"),
        )


def _wins(rows: pd.DataFrame) -> None:
    with st.container(horizontal=True):
        metric, _ = _metric()
        rows = _one_setting(rows)
    wins = summaries.paired_wins(rows, metric)
    if wins.empty:
        st.info("A comparison needs two models fitted to the same election.")
        return
    table = pd.DataFrame(
        {
            "Closer more often": list(map(labels.run_label, wins["model"], wins["variant"])),
            "Than": list(map(labels.run_label, wins["rival"], wins["rival_variant"])),
            "Wins": wins["wins"].astype(str) + " of " + wins["seeds"].astype(str),
            "Its distance, as a share": wins["ratio"],
            "Wilcoxon p": wins["p"].map(lambda p: f"{p:.3f}" if p >= 0.001 else "< 0.001"),
            "Verdict": (wins["p"] < 0.05).map({True: "Clear", False: "Could be chance"}),
        }
    )
    show.table(table, percent=["Its distance, as a share"])
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.caption(
            "Each pair is compared election by election. “Clear” is p < 0.05 in a two-sided "
            "signed-rank test, which takes at least six elections."
        )
        show.download(wins, name="study wins")


def _convergence(rows: pd.DataFrame) -> None:
    table = labels.readable(summaries.convergence(rows))
    table["share"] = table["converged"] / table["fits"]
    options = {"value": "share", "form": ".0%", "swept": _swept(rows)}
    show.chart(
        across_settings(
            table, labels.colours(rows), title="Fits that converged", range=[-0.04, 1.04], **options
        ),
        table,
        name="study convergence",
        caption="The standard of the Diagnostics page: R-hat, effective draws and divergences.",
        headings={"max_rhat": "Median worst R-hat", "cpu_seconds": "CPU seconds"},
        percent=("share",),
    )


def _recovery(rows: pd.DataFrame) -> None:
    found = summaries.recovery(rows)
    options = {name: LABELS[name] for name in PARAMETERS if name in set(found["parameter"])}
    if not options:
        st.info("Only PM and FS estimate the poll's biases. Add one of them to the study.")
        return
    about = "PM has no ρ, so its over-reporting also absorbs who chose to answer."
    name = view.choice("Parameter", options, key="study.parameter", help=about, buttons=True)
    table = labels.readable(found[found["parameter"] == name].drop(columns="parameter"))
    show.chart(
        across_settings(
            table, labels.colours(rows), title=options[name], swept=_swept(rows), form=".2f"
        ),
        table,
        name="study recovery",
        caption=f"Posterior means. {QUARTILES} Star: the truth.",
        headings={"coverage_90": "90% interval holds it"},
        percent=("coverage_90",),
    )


def _metric() -> tuple[str, str]:
    about = "Total variation is the share of people put on the wrong side. KL stresses big errors."
    metric = view.choice("Distance", METRICS, key="study.metric", help=about, buttons=True)
    about = "Every cell of the population, or the mean over its one-way or two-way margins."
    table = view.choice("Measured on", TABLES, key="study.table", help=about, buttons=True)
    return metric + table, f"{METRICS[metric]}, {TABLES[table].lower()}"


def _swept(rows: pd.DataFrame) -> str:
    return labels.swept_label(rows["setting"].iloc[0])


def _one_setting(rows: pd.DataFrame) -> pd.DataFrame:
    options = {s: labels.setting_label(s) for s in in_order(rows)["setting"]}
    if len(options) == 1:
        return rows
    about = "The point of the grid to show."
    label = escape(_swept(rows)) or "Setting"
    return rows[
        rows["setting"] == view.choice(label, options, key="study.at", help=about, width=300)
    ]
