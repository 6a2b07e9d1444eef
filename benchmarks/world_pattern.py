"""Fit `data/pattern.toml` to official turnout by age, sex and education.

    python benchmarks/world_pattern.py DATA [--without Canada] [--check] > data/pattern.toml

DATA holds `official-turnout/`, `flows/` and `elections/`.
 Each curve over age is a Gaussian process, world +
country + election, seen through each table's bands; its scales maximise the marginal likelihood.
The pattern is that model's prediction for an election in a new country. `--check` predicts each
country from the others, which is what sets the widths and the tails.
"""

import argparse
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, optimize, stats
from scipy.special import ndtri

from turnout_core.data import bands
from turnout_core.evidence.ages import PEOPLE, YEARS, band_weights
from turnout_core.evidence.pattern import PATTERN_FILE_VERSION, Curve, Drift, Pattern, leading_modes
from turnout_core.evidence.poll_errors import FRAILTY

ELECTION = ["country", "area", "year", "election", "source_id"]
SINCE, RECENT = 1990, 6
#: Student's scale, and a normal's standard deviation, over the fitted one. `--check` shows both.
SCALE, DEGREES_OF_FREEDOM, WIDENING = 1.15, 5.0, 1.15
KNOTS = np.array([16, 18, 19, 20, 22, 24, 27, *range(30, 101, 5)], dtype=float)
OTHER_CREDITS = (
    "British Election Study (constituency results, for the drift of regions)",
    "Canadian Election Study and European Social Survey (for how polls overstate the oldest)",
)
LEVELS = {"low": 1.0, "middle": 2.0, "high": 3.0}
AT_KNOTS = np.searchsorted(YEARS, KNOTS)
#: Ages drawn apart below 25, where turnout changes from one year to the next.
STRETCHED = YEARS - 14 * np.exp(-(YEARS.clip(18) - 18) / 3)


@dataclass(frozen=True)
class Table:
    """One election's figures: `weights @ curve`, up to a common level if `free_level`."""

    country: str
    weights: np.ndarray
    values: np.ndarray
    free_level: bool = True

    def contrasts(self) -> np.ndarray:
        size = len(self.values)
        return linalg.helmert(size) if self.free_level else np.eye(size)


def read(folder: Path, without: str = "") -> pd.DataFrame:
    rows = pd.read_csv(folder / "official-turnout" / "turnout.csv")
    rows = rows[~rows["compulsory"] & (rows["year"] >= SINCE) & (rows["country"] != without)]
    return rows.assign(probit=ndtri(rows["turnout"]), age_to=rows["age_to"].fillna(np.inf))


def elections(rows: pd.DataFrame, dimension: str) -> list[pd.DataFrame]:
    """Each country's latest tables by `dimension`, so that no long series outweighs the rest."""
    found = []
    for _, country in rows[rows["dimension"] == dimension].groupby("country"):
        tables = [table for _, table in country.groupby(["year", *ELECTION])]
        found += tables[-RECENT:]
    return found


def weights_of(table: pd.DataFrame) -> np.ndarray:
    return band_weights(list(zip(table["age_from"], table["age_to"], strict=True)))


def age_tables(rows: pd.DataFrame) -> list[Table]:
    return [
        Table(t["country"].iloc[0], weights_of(t), t["probit"].to_numpy())
        for t in elections(rows, "age")
    ]


def lead_tables(rows: pd.DataFrame) -> list[Table]:
    """Women's lead over men: by age where it is given, else over all ages."""
    tables = []
    by_age = elections(rows, "age:sex")
    seen = {tuple(t[ELECTION].iloc[0]) for t in by_age}
    overall = [t for t in elections(rows, "sex") if tuple(t[ELECTION].iloc[0]) not in seen]
    for t in by_age + [t.assign(age_from=18, age_to=np.inf) for t in overall]:
        wide = t.pivot_table("probit", ["age_from", "age_to"], "sex").reset_index()
        lead = (wide["female"] - wide["male"]).to_numpy()
        tables.append(Table(t["country"].iloc[0], weights_of(wide), lead, free_level=False))
    return tables


def wave(reach: float, years: np.ndarray = YEARS) -> np.ndarray:
    """Matérn 5/2."""
    d = np.sqrt(5) * np.abs(years[:, None] - years) / reach
    return (1 + d + d**2 / 3) * np.exp(-d)


class Process:
    """World + country + election. A country or election departs from the world by a smooth wave,
    wider among the oldest, and by having more or less of the world's own shape."""

    START = np.log([0.08, 0.06, 0.2, 0.15, 25.0, 1.0, 0.02])

    def __init__(self, tables: list[Table]) -> None:
        self.tables = tables
        self.design = np.vstack([t.contrasts() @ t.weights for t in tables])
        self.seen = np.concatenate([t.contrasts() @ t.values for t in tables])
        sizes = [len(t.contrasts()) for t in tables]
        country = np.repeat([t.country for t in tables], sizes)
        election = np.repeat(np.arange(len(tables)), sizes)
        self.same = [label[:, None] == label for label in (country, election)]
        self.prior = 0.5**2 * wave(30.0, STRETCHED)
        self.shape = np.zeros(len(YEARS))
        self.scales = self.START
        self.shape = self.world()[0]
        if tables[0].free_level:
            self.shape -= np.average(self.shape, weights=PEOPLE)
        self.scales = optimize.minimize(self.surprise, self.START, method="L-BFGS-B", tol=1e-6).x

    def departures(self, scales: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
        country, election, more_country, more_election, reach, old, noise = np.exp(scales)
        width = 1 + old * ((YEARS - 60).clip(0) / 20)
        smooth, shape = wave(reach, STRETCHED) * np.outer(width, width), np.outer(*[self.shape] * 2)
        return (
            country**2 * smooth + more_country**2 * shape,
            election**2 * smooth + more_election**2 * shape,
            noise,
        )

    def covariance(self, scales: np.ndarray) -> np.ndarray:
        *parts, noise = self.departures(scales)
        total = noise**2 * np.eye(len(self.seen))
        for part, same in zip([self.prior, *parts], [1, *self.same], strict=True):
            total += same * (self.design @ part @ self.design.T)
        return total

    def surprise(self, scales: np.ndarray) -> float:
        """Minus the log marginal likelihood, and a weak prior that keeps each scale off zero."""
        root = linalg.cholesky(self.covariance(scales), lower=True)
        z = linalg.solve_triangular(root, self.seen, lower=True)
        return 0.5 * z @ z + np.log(np.diag(root)).sum() + 0.5 * np.sum((scales - self.START) ** 2)

    def world(self) -> tuple[np.ndarray, np.ndarray]:
        cross = self.design @ self.prior
        gain = linalg.solve(self.covariance(self.scales), cross, assume_a="pos").T
        return gain @ self.seen, self.prior - gain @ cross

    def new_country(self, widening: float) -> Curve:
        mean, unsure = self.world()
        country, election, noise = self.departures(self.scales)
        spread = widening**2 * (unsure + country + election)
        return curve(mean, spread, widening * noise, centred=self.tables[0].free_level)


def curve(mean: np.ndarray, covariance: np.ndarray, noise: float, *, centred: bool) -> Curve:
    centre = np.eye(len(YEARS)) - centred * PEOPLE / PEOPLE.sum()
    modes = leading_modes((centre @ covariance @ centre.T)[np.ix_(AT_KNOTS, AT_KNOTS)])
    shift = (centre @ mean)[AT_KNOTS]
    return rounded(KNOTS, shift, modes, noise)


def rounded(at: np.ndarray, shift: np.ndarray, modes: np.ndarray, noise: float) -> Curve:
    figures: dict[str, Any] = {"at": at, "shift": shift, "modes": modes, "noise": noise}
    return Curve(**{name: np.round(value, 3).tolist() for name, value in figures.items()})


def education_levels(rows: pd.DataFrame) -> pd.DataFrame:
    table = rows[rows["dimension"] == "education"]
    levels = table.pivot_table("probit", ELECTION, "education_level")[list(LEVELS)]
    return levels.sub(levels.mean(axis=1), axis=0)


def education(rows: pd.DataFrame, age: Process) -> Curve:
    """Three Nordic countries cannot show how countries differ, so the gap is taken to vary, in
    proportion, as much as the rise from ages 20-29 to 60-69 does between countries."""
    levels = education_levels(rows)
    mean = levels.groupby("country").mean().mean().to_numpy()
    rise = np.diff(band_weights([(20, 29), (60, 69)]), axis=0)[0]
    country, election, _ = age.departures(age.scales)
    relative = np.sqrt(rise @ (country + election) @ rise) / (rise @ age.shape)
    bend = np.sqrt(np.mean(levels["middle"] ** 2)) * 1.5
    # Half a step beyond each end stand no schooling and postgraduate degrees, which no table has.
    shift = np.r_[1.5 * mean[0] - 0.5 * mean[1], mean, 1.5 * mean[2] - 0.5 * mean[1]]
    ends = np.abs(np.diff(shift))[[0, -1]] / 2
    modes = [relative * shift, [0, 0, bend, 0, 0], [ends[0], 0, 0, 0, 0], [0, 0, 0, 0, ends[1]]]
    return rounded(np.array([0.5, *LEVELS.values(), 3.5]), shift, SCALE * np.array(modes), 0.05)


def typical_step(series: pd.Series) -> float:
    """The root mean square change between successive elections, each country counting once."""
    steps = series.sort_index(level="year").groupby(["country", "area"]).diff().dropna()
    return round(float(np.sqrt((steps**2).groupby("country").mean().mean())), 3)


def regional_drift(folder: Path) -> tuple[float, float]:
    """Over constituencies: how far each moves by itself, and how much all the gaps stretch."""
    moves, stretches = [], []
    for name in ("germany-2017-2021", "britain-2017-2019"):
        probits = []
        for ballot in ("before", "after"):
            votes = pd.read_csv(folder / "flows" / name / f"{ballot}.csv")
            votes = votes.pivot_table("N", votes.columns[0], "vote", aggfunc="sum")
            probits.append(ndtri(1 - votes["Did not vote"] / votes.sum(axis=1)))
        before, after = probits[0].align(probits[1], join="inner")
        moves.append((after - before).std())
        stretches.append(np.polyfit(before, after, 1)[0] - 1)
    return float(np.sqrt(np.mean(np.square(moves)))), float(np.sqrt(np.mean(np.square(stretches))))


def drift(folder: Path, rows: pd.DataFrame, age: Process) -> Drift:
    _, election, noise = age.departures(age.scales)
    sexes = rows[rows["dimension"] == "sex"].pivot_table("probit", ELECTION, "sex")
    levels = education_levels(rows)
    group, stretch = regional_drift(folder)
    return Drift(
        total=typical_step(ndtri(rows.groupby(ELECTION)["overall_turnout"].first().dropna())),
        group=round(WIDENING * group, 3),
        stretch=round(max(stretch, np.sqrt(2) * np.exp(age.scales[3])), 3),
        sex=typical_step((sexes["female"] - sexes["male"]) / np.sqrt(2)),
        education=typical_step((levels["high"] - levels["low"]) / np.sqrt(2)),
        age=curve(np.zeros(len(YEARS)), 2 * SCALE**2 * election, np.sqrt(2) * noise, centred=True),
    )


def frailty(folder: Path, without: str) -> float:
    """The slope of polls' probit errors on `FRAILTY`: the mean by country, then over countries."""
    slopes = []
    for path in sorted((folder / "elections").glob("*/survey.csv")):
        country, poll = path.parent.name.split("-")[0].title(), pd.read_csv(path)
        if country == without or "age_group" not in poll:
            continue
        counts = poll.pivot_table("count", "age_group", "voted", aggfunc="sum") + 0.5
        truth = pd.read_csv(path.with_name("truth.csv"), index_col=["by", "category"])
        said = ndtri(counts["Yes"] / counts.sum(axis=1))
        error = said - ndtri(truth.loc["age_group", "turnout"][counts.index])
        frail = band_weights(list(bands.of(counts.index).values())) @ FRAILTY
        slopes.append((country, np.polyfit(frail, error, 1, w=np.sqrt(counts.sum(axis=1)))[0]))
    return round(float(pd.DataFrame(slopes).groupby(0)[1].mean().mean()), 3)


def fit_pattern(folder: Path, without: str = "") -> Pattern:
    rows = read(folder, without)
    age = Process(age_tables(rows))
    sources = pd.read_csv(folder / "official-turnout" / "sources.csv")
    publishers = sources.loc[sources["source_id"].isin(rows["source_id"]), "publisher"]
    count = len(rows[ELECTION].drop_duplicates())
    return Pattern(
        title=f"{count} elections in {rows['country'].nunique()} countries",
        credits=(*sorted(set(publishers)), *OTHER_CREDITS),
        degrees_of_freedom=DEGREES_OF_FREEDOM,
        frailty=frailty(folder, without),
        age=age.new_country(SCALE),
        women=Process(lead_tables(rows)).new_country(WIDENING),
        education=education(rows, age),
        drift=drift(folder, rows, age),
    )


def check(folder: Path) -> pd.DataFrame:
    """The log density of each country's age tables under the others' pattern, by setting."""
    tables, scores = age_tables(read(folder)), []
    for country in sorted({t.country for t in tables}):
        others = Process([t for t in tables if t.country != country]).new_country(1.0)
        for table in (t for t in tables if t.country == country):
            mean, factors = others.over(YEARS, table.weights)
            c = table.contrasts()
            shape = c @ factors @ factors.T @ c.T + others.noise**2 * np.eye(len(c))
            for nu in (3, 5, 10, 1000):
                for widening in (0.8, 0.9, 1.0, 1.15, 1.3, 1.5):
                    density = stats.multivariate_t(c @ mean, widening**2 * shape, df=nu)
                    scores.append((country, nu, widening, density.logpdf(c @ table.values)))
    table = pd.DataFrame(scores, columns=["country", "degrees of freedom", "widening", "score"])
    by_country = table.groupby(["degrees of freedom", "widening", "country"])["score"].mean()
    return by_country.groupby(level=[0, 1]).mean().unstack()


def as_toml(fields: dict, name: str = "") -> str:
    lines = [f"\n[{name}]"] if name else []
    for key, value in fields.items():
        if isinstance(value, dict):
            lines.append(as_toml(value, f"{name}.{key}".lstrip(".")))
        elif key in ("modes", "credits"):
            lines += [f"{key} = [", *(f"    {json.dumps(row)}," for row in value), "]"]
        else:
            lines.append(f"{key} = {json.dumps(value)}")
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--without", default="", metavar="COUNTRY")
    parser.add_argument("--check", action="store_true")
    options = parser.parse_args()
    if options.check:
        print(check(options.data).round(2))
        return
    fields = fit_pattern(options.data, options.without).model_dump(exclude_none=True)
    print("# Turnout by age, sex and education where voting is voluntary, as probit shifts.")
    print("# Made by benchmarks/world_pattern.py from figures model-collected from the publishers")
    print("# credited below. docs/trust.md describes the layout.")
    print(as_toml({"version": PATTERN_FILE_VERSION, **fields}))


if __name__ == "__main__":
    main()
