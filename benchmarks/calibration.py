"""Simulation-based calibration (Talts et al. 2018) of PM and FS on a small table.

Draw parameters from the prior, simulate an election and a poll, fit, and rank the truth among the
draws. If the sampler and the model are right, every rank is uniform.

    python -m benchmarks.calibration --runs 200
"""

import argparse
import itertools

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import ndtr, ndtri

import turnout_core as tc
from turnout_core.models.priors import draw

LEVELS = {"age": ["18-34", "35-64", "65+"], "region": ["north", "east", "south", "west"]}
RESPONDENTS = 300
RANKS = 100
#: A coarse poll has two wide age bands and no region. A scale has one No and three kinds of Yes.
POLLS = ("plain", "coarse", "scale")
WIDE = {"18-34": "18-64", "35-64": "18-64"}
SCALE = ("No", "Probably", "Very probably", "Certainly")


def simulate(
    model: str, rng: np.random.Generator, poll: str = "plain"
) -> tuple[tc.Dataset, dict[str, float]]:
    """Data from the model's own prior, written with none of the kernel's code, and the truth."""
    priors = tc.Priors()
    cells = pd.DataFrame(itertools.product(*LEVELS.values()), columns=list(LEVELS))
    people = 400 + 90 * (np.arange(len(cells)) * 7 % 11)
    names = ["intercept", "overreporting", *(["selection_intercept", "rho"] * (model == "FS"))]
    truth = {name: float(draw(getattr(priors, name), 1, rng)[0]) for name in names}

    def predictor(prefix: str) -> np.ndarray:
        eta = np.full(len(cells), truth[f"{prefix}intercept"])
        for column, levels in LEVELS.items():
            tau = truth[f"{prefix}effect_scale[{column}]"] = abs(rng.normal())
            effects = rng.normal(0, tau, len(levels))
            effects -= effects.mean()
            truth[f"{prefix}effect[{column}]"] = effects[0]
            eta += effects[cells[column].map(levels.index)]
        return eta

    eta, error = predictor(""), rng.normal(size=RESPONDENTS)
    responds = ndtr(predictor("selection_")) if model == "FS" else np.ones(len(cells))
    cell = rng.choice(len(cells), RESPONDENTS, p=people * responds / (people @ responds))
    if model == "FS":
        u = -ndtri(rng.uniform(size=RESPONDENTS) * responds[cell])
        error = truth["rho"] * u + np.sqrt(1 - truth["rho"] ** 2) * error
    cuts = np.sort(rng.normal(0, priors.cutpoint_scale, 3)) if poll == "scale" else np.zeros(1)
    answer = np.searchsorted(cuts - cuts[0], eta[cell] + truth["overreporting"] + error)
    rows = cells.iloc[cell].assign(answer=answer, count=1)
    rows = rows.drop(columns="region").replace(WIDE) if poll == "coarse" else rows
    survey = tc.Survey("poll", rows, SCALE if poll == "scale" else ("No", "Yes"))
    expected = cells.assign(eligible=people, voters=people * ndtr(eta))
    results = expected.groupby("region", as_index=False)[["eligible", "voters"]].sum()
    results["voters"] = rng.binomial(results["eligible"], results["voters"] / results["eligible"])
    margin = tc.Margin("region", ("region",), results)
    return tc.Dataset("prior draw", cells.assign(N=people), (survey,), (margin,)), truth


def ranks(model: str, runs: int, sampler: tc.Sampler, poll: str = "plain") -> pd.DataFrame:
    """A row a run: each truth's rank among evenly thinned draws, as a share, and `converged`."""
    rows = []
    for run in range(runs):
        rng = np.random.default_rng([run, model == "FS"])
        data, truth = simulate(model, rng, poll)
        spec = tc.ModelSpec(model, dimensions=list(LEVELS), selection_dimensions=list(LEVELS))
        fit = tc.fit(data, spec, seed=run, sampler=sampler, cache=False)
        kept = np.linspace(0, fit.diagnostics.draws - 1, RANKS - 1).astype(int)
        below = {
            n: (fit.draws(n)[kept].reshape(len(kept), -1)[:, 0] < truth[n]).sum() for n in truth
        }
        shares = {name: (count + rng.uniform()) / RANKS for name, count in below.items()}
        rows.append(shares | {"converged": fit.diagnostics.converged})
    return pd.DataFrame(rows)


def uniformity(shares: pd.DataFrame) -> pd.Series:
    """The lesser of two Kolmogorov–Smirnov p-values, doubled: of the ranks, which shows bias, and
    of their distance from the middle, which shows intervals too wide or too narrow."""

    def p_value(share: pd.Series) -> float:
        tests = (stats.kstest(x, "uniform").pvalue for x in (share, abs(2 * share - 1)))
        return min(1.0, 2 * min(tests))

    return shares.drop(columns="converged").apply(p_value)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--model", choices=["PM", "FS"], help="by default, both")
    parser.add_argument("--poll", choices=POLLS, default="plain")
    options = parser.parse_args()
    runs = options.runs
    for model in [options.model] if options.model else ["PM", "FS"]:
        shares = ranks(model, runs, tc.Sampler(), options.poll)
        p = uniformity(shares)
        covered = (abs(shares[p.index] - 0.5) < 0.45).to_numpy().mean()
        print(
            f"{model}: {shares['converged'].sum()}/{runs} converged; 90% intervals hold "
            f"{covered:.3f}; least p of {len(p)} parameters {p.min():.3f} ({p.idxmin()})",
            flush=True,
        )


if __name__ == "__main__":
    main()
