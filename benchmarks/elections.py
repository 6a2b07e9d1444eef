"""Every model on real elections, each country left out of the pattern that it is scored with.

    python benchmarks/elections.py DATA [--parts real,scenario,unlike,seeds,speed] [--models AE,PM]

DATA holds `elections/`, `estonia-2023/`, `official-turnout/` and `flows/`. Fits are stored, so a
second run samples only what has changed. `speed` never uses the store: run it on a quiet machine.
"""

import argparse
import dataclasses
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from election_cases import Case, baseline, estimates, real_cases, score, simulated_case
from world_pattern import fit_pattern

import turnout_core as tc
from turnout_core.evidence.conflict import disagreements
from turnout_core.evidence.gather import pattern_evidence
from turnout_core.models.named import KINDS

PARTS = ("real", "scenario", "unlike", "seeds", "speed")
SCORES = ["error", "holds", "width"]


class Elections:
    def __init__(self, folder: Path, models: Sequence[str], runs: int) -> None:
        self.folder, self.models, self.runs = folder, models, runs
        self.cases = list(real_cases(folder))
        self.pattern = cache(lambda country: fit_pattern(folder, without=country))

    def spec(self, model: str, case: Case) -> tc.ModelSpec:
        own = {"pattern": self.pattern(case.country)} if KINDS[model].everything else {}
        return tc.ModelSpec(model, **own)

    def case(self, name: str) -> Case:
        return next(case for case in self.cases if case.name == name)

    def real(self) -> None:
        """Cases are averaged within a country, then the countries."""
        rows = []
        for case in self.cases:
            specs = {model: self.spec(model, case) for model in self.models}
            if "AE" in specs:
                specs["AE, no poll"] = specs["AE"].replace(surveys=())
            tables = {name: estimates(case, tc.fit(case.data, s)) for name, s in specs.items()}
            tables["Overall rate"] = baseline(case, poll=False)
            tables["Shifted poll"] = baseline(case, poll=True)
            about = {"country": case.country, "case": case.name}
            rows += [{"model": name, **about, **score(case, t)} for name, t in tables.items()]
        table = pd.DataFrame(rows)
        countries = table.groupby(["model", "country"], sort=False)[SCORES].mean()
        show(
            "By case",
            table[table["model"].isin(["AE", "PM"])]
            .set_index(["model", "case"])[SCORES]
            .sort_index(),
        )
        show("Error by country", countries["error"].unstack())
        title = f"{len(self.cases)} cases in {table['country'].nunique()} countries"
        show(title, countries.groupby("model").mean().sort_values("error"))
        flagged = [
            c.name for c in self.cases if disagreements(c.data, self.spec("AE", c).resolve(c.data))
        ]
        print(f"Poll and pattern are said to disagree in: {', '.join(flagged) or 'none'}")

    def scenario(self) -> None:
        """Canada 2015 before the vote, from the campaign poll and an expected 62% ± 4."""
        case, before = self.case("canada-2015 intent"), self.case("canada-2011 survey")
        cells = before.truth[before.truth["by"] == "age_group:province"]
        table = (
            cells["category"]
            .str.split(":", expand=True)
            .set_axis(["age_group", "province"], axis=1)
        )
        table = table.assign(
            voters=cells["population"] * cells["turnout"], eligible=cells["population"]
        )
        earlier = {
            "No earlier election": (),
            "2011 by province": before.data.margins,
            "2011 by age and province": (tc.Margin("2011", ("age_group", "province"), table),),
        }
        spec, rows = self.spec("AE", case).replace(expect_turnout=(0.62, 0.04)), {}
        for name, tables in earlier.items():
            fit = tc.fit(dataclasses.replace(case.data, margins=(), earlier=tables), spec)
            total = 100 * fit.margin()["mean"].iloc[0]
            rows[name] = score(case, estimates(case, fit)) | {"total": total}
            rows[name]["converged"] = fit.diagnostics.converged
        show(
            f"Canada 2015 as a scenario (true total {case.data.margins[0].turnout:.1%})",
            pd.DataFrame(rows).T,
        )

    def unlike(self) -> None:
        """Simulated elections on Canada's census, whose age curve is not the pattern's."""
        census = self.case("canada-2015 survey").data
        curve = pattern_evidence(census, tc.ModelSpec("AE").resolve(census))["age"].probit
        rows = []
        for truth, times in {"As the pattern": 1, "Flat": 0, "Reversed": -1}.items():
            for seed in range(self.runs):
                case = simulated_case(census, times * curve, seed)
                for model in ("AE", "PM"):
                    fit = tc.fit(case.data, tc.ModelSpec(model))
                    flagged = 100.0 * bool(disagreements(fit.data, fit.spec))
                    scores = score(case, estimates(case, fit))
                    converged = 100.0 * fit.diagnostics.converged
                    rows.append(
                        {
                            "truth": truth,
                            "model": model,
                            **scores,
                            "flagged": flagged,
                            "converged": converged,
                        }
                    )
        show(
            f"Means of {self.runs} simulated elections",
            pd.DataFrame(rows).groupby(["truth", "model"]).mean(),
        )

    def seeds(self) -> None:
        rows = []
        for case in self.cases:
            for seed in (1, 2, 3):
                figures = tc.fit(case.data, self.spec("AE", case), seed=seed).diagnostics
                rows.append({"case": case.name, **figures.to_plain()})
        worst = {
            "converged": "sum",
            "max_rhat": "max",
            "min_ess_bulk": "min",
            "divergences": "max",
            "draws": "max",
        }
        show("AE with seeds 1 to 3", pd.DataFrame(rows).groupby("case").agg(worst), decimals=3)

    def speed(self) -> None:
        estonia = tc.load_dataset("estonia-2023")
        specs = {
            "FS, all pairs": tc.ModelSpec("FS", interactions="all"),
            "AE": tc.ModelSpec("AE"),
            "AE, regions only": tc.ModelSpec("AE", margins=["municipality"]),
        }
        seconds = pd.Series(
            {
                name: np.median(
                    [
                        tc.fit(estonia, spec, seed=s, cache=False).diagnostics.seconds
                        for s in (1, 2, 3)
                    ]
                )
                for name, spec in specs.items()
            }
        )
        show(
            "Estonia, median of three seeds",
            pd.DataFrame({"seconds": seconds, "ratio": seconds / seconds.iloc[0]}),
            decimals=2,
        )


def show(title: str, table: pd.DataFrame, decimals: int = 1) -> None:
    text = table.infer_objects().round(decimals).to_string(na_rep="–")
    print(f"\n{title}\n{text}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--parts", default=",".join(PARTS))
    parser.add_argument("--models", default=",".join(KINDS), help="for the part `real`")
    parser.add_argument("--runs", type=int, default=10, help="for the part `unlike`")
    options = parser.parse_args()
    if unknown := set(options.parts.split(",")) - set(PARTS):
        parser.error(f"no part {min(unknown)!r}; choose from {', '.join(PARTS)}")
    elections = Elections(options.data, options.models.split(","), options.runs)
    for part in options.parts.split(","):
        getattr(elections, part)()


if __name__ == "__main__":
    main()
