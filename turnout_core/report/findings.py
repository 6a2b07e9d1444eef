"""What the runs found, in sentences of plain text for someone who will read nothing else."""

from collections.abc import Mapping

import pandas as pd

from turnout_core.analysis import advice, comparison, scorecard, segments
from turnout_core.analysis.findings import extremes
from turnout_core.analysis.margins import compare_margins
from turnout_core.analysis.polls import overall_claimed
from turnout_core.evidence.account import footing, scenario
from turnout_core.report import tables
from turnout_core.report.tables import Fits


def cautions(fits: Fits) -> list[str]:
    """What a reader must know before any number."""
    data, found = tables.dataset_of(fits), []
    if data.synthetic:
        found.append("These data are synthetic: a simulated election, not a real one.")
    for name, fit in fits.items():
        if not fit.diagnostics.trusted:
            found.append(f"{name} · {fit.diagnostics.verdict}")
        if words := footing(fit.spec):
            found.append(f"{name} · {words}")
        elif not fit.spec.margins:
            found.append(f"{name} rests on the poll alone, and polls overstate turnout.")
        if not fit.spec.surveys and not fit.spec.kind.everything:
            found.append(f"{name} has no poll: it infers groups' turnout from totals alone.")
    return found + advice.omissions(fits)


def findings(fits: Fits) -> list[tuple[str, str]]:
    """Each finding, after a word or two that name its subject."""
    data = tables.dataset_of(fits)
    lead = advice.leading(fits)
    found = [("Overall", _overall(lead))]
    found += [(data.label(column), _by_column(lead, column)) for column in data.dimensions]
    ranked = segments.rank_segments(lead, tables.segment_columns(data))
    found.append(("Who stayed home", segments.describe_ranking(ranked, "non-voters")))
    if len(lead) < len(fits):
        found.append(("Whose figures", f"Those above are from {next(iter(lead))}."))
    found.append(("Choice of model", " ".join(disagreement(fits)[:2])))
    found.append(("How far to trust it", _trust(tables.held_out(fits))))
    return [(subject, words) for subject, words in found if words]


def disagreement(fits: Fits) -> list[str]:
    if not (names := segments.rival_runs(fits)):
        return []
    first, second = (fits[name] for name in names)
    short = comparison.short_names(first, second, (names[0], names[1]))
    return comparison.summary(comparison.gaps(first, second), short)


def _overall(fits: Fits) -> str:
    data, total = tables.dataset_of(fits), compare_margins(fits, [])
    people = total["population"].iloc[0]
    low, high = total["mean"].min(), total["mean"].max()
    ahead = all(scenario(fit.spec) for fit in fits.values())
    voted, stayed = ("would vote", "would stay") if ahead else ("voted", "stayed")
    if high - low < 0.005:
        rate = total["mean"].mean()
        words = (
            f"Of {people:,.0f} people, an estimated {rate:.1%} {voted} and about "
            f"{segments.about(people * (1 - rate))} {stayed} home."
        )
    else:
        words = f"Of {people:,.0f} people, {low:.1%} to {high:.1%} {voted}, depending on the run."
    if "official" in total:
        words += f" Official turnout is {total['official'].iloc[0]:.1%}."
    if data.surveys:
        words += f" In the poll, {overall_claimed(data):.1%} say they vote."
    return words


def _by_column(fits: Fits, column: str) -> str:
    """An estimate that official results contradict must not stand without them."""
    table = compare_margins(fits, [column])
    words = extremes(table, [column])
    if "official" not in table:
        return words
    error = table["mean"] - table["official"]
    by_all = scorecard.missed(table, "official").groupby(table[column]).transform("all")
    if not (misses := error[by_all].abs()).max() >= comparison.NOTABLE_GAP:
        return words
    worst = table.loc[misses.idxmax()]
    return (
        f"{words} Official results disagree, most of all for {worst[column]}, whose official "
        f"turnout is {worst['official']:.0%}."
    ).strip()


def _trust(views: Mapping[str, pd.DataFrame]) -> str:
    if not views:
        return "No known turnout was held out, so these estimates have not been tested."
    one_way = [rows for name, rows in views.items() if name not in scorecard.POOLED.values()]
    rows = pd.concat([r for r in one_way if (r["ways"] == 1).all()] or one_way)
    verdicts = [
        f"{run}: {scorecard.verdict(own, noun='it')}"
        for run, own in rows.groupby("run", sort=False)
    ]
    refitted = " and ".join(rows.loc[rows["refitted"], "run"].unique())
    how = f" {refitted}: refitted without each official table in turn." if refitted else ""
    return " ".join(
        [f"The runs were tested on known turnout that they were not given.{how}", *verdicts]
    )
