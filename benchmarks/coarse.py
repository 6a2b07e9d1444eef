"""Polls coarser than the results, and area predictors, on real elections.

python -m benchmarks.coarse    # TURNOUT_DATA_DIR holds elections/ and flows/
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd

import turnout_core as tc
from benchmarks import countries

ELECTIONS = ("canada-2015", "sweden-2018")


def coarse_case(root: Path, election: str) -> tuple[tc.Dataset, pd.DataFrame]:
    """Canada's poll without provinces, or Sweden's results by municipality; and the true ages."""
    folder, ending = root / "elections" / election, "-by-municipality" * ("sweden" in election)
    poll = pd.read_csv(folder / "survey.csv").drop(columns="province", errors="ignore")
    data = tc.read_dataset(folder / f"population{ending}.csv", poll, folder / f"margin{ending}.csv")
    return data, pd.read_csv(folder / "truth.csv").query("by == 'age_group'")


def age_error(fit: tc.Fit, truth: pd.DataFrame) -> float:
    """In points, weighted by people."""
    found = fit.margin("age_group").set_index("age_group").loc[truth["category"], "mean"]
    miss = abs(found.to_numpy() - truth["turnout"].to_numpy())
    return 100 * float(np.average(miss, weights=truth["population"]))


def main() -> None:
    root = Path(os.environ["TURNOUT_DATA_DIR"])
    for election in ELECTIONS:
        data, truth = coarse_case(root, election)
        polled = [column for column in data.columns if column in data.surveys[0].table]
        specs = {
            "PM": tc.ModelSpec("PM"),
            "FS": tc.ModelSpec("FS"),
            "PM without context terms": tc.ModelSpec("PM", context=False),
            "PM on the poll's columns alone": tc.ModelSpec("PM", dimensions=polled),
        }
        for name, spec in specs.items():
            fit = tc.fit(data, spec)
            print(f"{election}, {name}: {age_error(fit, truth):.1f}. {fit.diagnostics.status}.")
    data, seats = countries.britain(root / "flows" / "britain-2017-2019")
    for name, predictors in (("with", None), ("without", ())):
        fit = tc.fit(data, tc.ModelSpec("EI", predictors=predictors))
        error, held = countries.held_out_score(fit, seats)
        print(f"Britain, EI {name} 2017's turnout: {error:.1f}; 90% intervals hold {held:.0%}.")


if __name__ == "__main__":
    main()
