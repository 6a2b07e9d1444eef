"""The tables of docs/validation.md, from a results file of `turnout study`.

python -m benchmarks.findings study.parquet
python -m benchmarks.findings study.parquet --published published-simulation.csv
"""

import argparse
import re
from pathlib import Path

import pandas as pd

from turnout_core.simulation.study import summaries
from turnout_core.simulation.study.columns import SCOPES
from turnout_core.simulation.study.named import STUDIES
from turnout_core.simulation.study.plan import MODELS
from turnout_core.simulation.study.results import ResultsFile

#: Their other variants name a margin, which is a setting here.
THEIR_VARIANTS = {
    "all pairwise interactions": "interactions",
    "effect scales fixed at 0.5": "fixed-scales",
}

Key = tuple[str, tuple[float | str, ...], str, str]


def family_name(scenario: str) -> str:
    """Our name for one of the authors' scenarios."""
    return scenario.replace(" t ", " ").replace(" ", "-")


def setting_values(setting: str) -> tuple[float | str, ...]:
    words = re.findall(r"true|false|topline|district|region", setting)
    numbers = re.findall(r"-?\d+\.?\d*", setting.removeprefix("dof=3.0"))
    return (*words, *map(float, numbers))


def published_kl(path: Path) -> dict[Key, float]:
    """The authors' median KL, under our names for the family, setting, variant and model."""
    found: dict[Key, float] = {}
    for row in pd.read_csv(path, keep_default_na=False).to_dict("records"):
        family = family_name(row["scenario"])
        variant = THEIR_VARIANTS.get(row["variant"], "default")
        values = setting_values(row["setting"] or row["variant"])
        places = [(family, ("true",) if family == "interactions" else values)]
        if family == "baseline":
            places += [("interactions", ("false",)), ("fixed-scales", ())]
        for name, setting in places:
            found[name, setting, variant, row["model"]] = row["kl"]
    return found


def accuracy(fits: pd.DataFrame) -> pd.DataFrame:
    kl, tv = (summaries.distances(fits, m).set_index("model") for m in ("kl", "tv"))
    effort = summaries.convergence(fits).set_index("model")
    table = kl[["seeds", "median", "low", "high"]].assign(tv=tv["median"])
    return table.join(effort[["converged", "max_rhat", "cpu_seconds"]]).reset_index()


def coverage(fits: pd.DataFrame) -> pd.DataFrame:
    columns = {}
    for scope in SCOPES:
        levels = summaries.coverage(fits, scope).set_index(["level", "model"])
        columns[f"{scope} 50%"] = levels.loc[0.5, "coverage"]
        columns[f"{scope} 90%"] = levels.loc[0.9, "coverage"]
        columns[f"{scope} width"] = levels.loc[0.9, "width"]
    return pd.DataFrame(columns).reset_index()


def medians(results: pd.DataFrame, published: dict[Key, float]) -> pd.DataFrame:
    """Each run's median KL and its bootstrap interval, beside the published median."""
    table = summaries.distances(results)
    runs = zip(*(table[column] for column in summaries.RUN), strict=True)
    theirs = [published.get((f, setting_values(s), v, m)) for f, s, v, m in runs]
    return table.assign(published=pd.Series(theirs, table.index, float))


def extremes(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each corner of each grid: median KL by model, the published one in brackets."""
    corners = {(setting.family, setting.label) for setting in STUDIES["extremes"]}
    table = table[[pair in corners for pair in zip(table["family"], table["setting"], strict=True)]]
    pairs = zip(table["median"], table["published"], strict=True)
    cells = table.assign(kl=[f"{a:#.2g}" + f" ({b:#.2g})" * bool(pd.notna(b)) for a, b in pairs])
    wide = cells.groupby(summaries.RUN, sort=False)["kl"].first().unstack(sort=False)
    return wide.reindex(columns=MODELS[::-1]).reset_index()


def against(results: pd.DataFrame, one: tuple[str, str], other: tuple[str, str]) -> pd.DataFrame:
    """Seed by seed in each setting, one (model, variant) against another."""
    runs = pd.Series(list(zip(results["model"], results["variant"], strict=True)), results.index)
    pairs = summaries.paired_wins(results[runs.isin([one, other])])
    ahead = (pairs["model"] == one[0]) & (pairs["variant"] == one[1])
    return pairs[["family", "setting", "seeds", "p"]].assign(
        ratio=pairs["ratio"].where(ahead, 1 / pairs["ratio"]),
        closer=pairs["wins"].where(ahead, pairs["seeds"] - pairs["wins"]),
    )


def convergence(results: pd.DataFrame) -> pd.DataFrame:
    """FS in the settings where the published fits failed, and every model over all fits."""
    where = results["family"].isin(["baseline", "no-selection", "response-rate"])
    hard = summaries.convergence(results[where & (results["model"] == "FS")])
    everything = results.drop_duplicates("key").assign(family="all", setting="", variant="default")
    return pd.concat([hard, summaries.convergence(everything)]).drop(columns="variant")


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.to_string(index=False, na_rep='', float_format='{:.4g}'.format)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("results", type=Path)
    parser.add_argument("--published", type=Path, help="the authors' medians, to set beside ours")
    options = parser.parse_args()
    results = ResultsFile(options.results).read()
    baseline = results[results["family"] == "baseline"]
    if baseline.empty:
        parser.error(f"{options.results} has no fits of the baseline study")
    table = medians(results, published_kl(options.published) if options.published else {})

    show("Baseline: KL", accuracy(baseline))
    show("Baseline: seed by seed", summaries.paired_wins(baseline))
    show("Baseline: coverage", coverage(baseline))
    show("Baseline: recovery", summaries.recovery(baseline))
    show("Convergence", convergence(results))
    missed = results[~results["converged"]].drop_duplicates("key")
    show("Not converged", missed[[*summaries.RUN, "seed", "max_rhat", "min_ess_bulk", "error"]])
    show("Median KL at the extremes (published)", extremes(table))
    show("FS against PM", against(results, ("FS", "default"), ("PM", "default")))
    for variant in ("random-walk", "fixed-scales"):
        fits = results[results["family"] == variant]
        for model in ("PM", "FS"):
            if not (pairs := against(fits, (model, variant), (model, "default"))).empty:
                show(f"{model} with {variant} against without", pairs)
    if not (both := table.dropna(subset="published")).empty:
        ratio = (both["median"] / both["published"]).groupby(both["model"])
        spread = ratio.describe()[["count", "25%", "50%", "75%"]].reset_index()
        show("Our median KL over the published, across settings", spread)


if __name__ == "__main__":
    main()
