"""The paper's formulation, written literally in PyMC: what the kernel's speed is measured against.

One row a respondent, a latent selection error for each, centred effects, and the paper's sampler
settings (nutpie, two chains, 800 + 500 draws, target acceptance 0.9).
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from benchmarks.stopwatch import Stopwatch
from turnout_core import Dataset, ModelSpec, compat
from turnout_core.data.groups import codes, match_rows
from turnout_core.inference.assessment import measure, one_way_draws
from turnout_core.models.description import describe
from turnout_core.models.probit import cdf
from turnout_core.models.terms import term_name


class Measured(NamedTuple):
    seconds: float
    compile_seconds: float
    max_rhat: float
    min_ess_bulk: float
    rho_by_chain: tuple[float, ...] = ()


def _predictor(data: Dataset, spec: ModelSpec, prefix: str, intercept: Any) -> Any:
    effects = {}
    for term in (tuple(term.columns) for term in describe(data, spec).turnout.terms):
        tau = pm.HalfNormal(term_name(f"{prefix}effect_scale", term), 1)
        shape = tuple(len(data.categories(column)) for column in term)
        name = term_name(f"{prefix}effect", term)
        effects[term] = pm.ZeroSumNormal(name, tau, shape=shape, n_zerosum_axes=len(term))

    def at(rows: pd.DataFrame) -> Any:
        return intercept + sum(
            effect[tuple(codes(rows, column) for column in term)]
            for term, effect in effects.items()
        )

    return at


def literal_model(data: Dataset, spec: ModelSpec) -> Any:
    """PM or FS with the paper's priors, on the first poll and the first margin."""
    cells, survey, margin = data.population, data.surveys[0], data.margins[0]
    people = cells["N"].to_numpy()
    respondents = survey.table.loc[survey.table.index.repeat(survey.table["count"].astype(int))]
    with pm.Model() as model:
        outcome = _predictor(data, spec, "", pm.Normal("intercept", 0, 1))
        region = match_rows(cells, margin.table, margin.by)
        voters = pt.zeros(len(margin.table))[region].inc(people * cdf(outcome(cells)))
        official = margin.table[["eligible", "voters"]].astype(int)
        rate = voters / np.bincount(region, people)
        pm.Binomial("official", official["eligible"], rate, observed=official["voters"])

        bias = pm.AsymmetricLaplace("overreporting", mu=0, kappa=1 / 3, b=15, shape=1)
        said = outcome(respondents) + bias[0]
        if spec.model == "FS":
            level = pm.StudentT("selection_intercept", nu=3, mu=-1.5, sigma=0.75)
            selection = _predictor(data, spec, "selection_", level)
            rho = pm.Deterministic("rho", 2 * pm.Beta("rho_unit", 6, 3) - 1)
            counted = survey.table if survey.selection is None else survey.selection
            cell = match_rows(counted, cells, data.dimensions)
            counts = np.bincount(cell[cell >= 0], counted["count"][cell >= 0], len(cells))
            share = people * cdf(selection(cells))
            pm.Multinomial("counts", int(counts.sum()), share / share.sum(), observed=counts)
            u = pm.TruncatedNormal("u", 0, 1, lower=-selection(respondents))
            said = (said + rho * u) / pt.sqrt(1 - rho**2)
        pm.Bernoulli("answers", cdf(said).clip(1e-12, 1 - 1e-12), observed=respondents["answer"])
    return model


def run_baseline(data: Dataset, spec: ModelSpec, seed: int) -> Measured:
    """Judged as our fits are, on every parameter and one-way margin (but not the latent errors)."""
    spec, nutpie = spec.resolve(data), compat.nutpie()
    model = describe(data, spec)
    names = model.variables
    watch = Stopwatch()
    compiled = nutpie.compile_pymc_model(literal_model(data, spec), var_names=list(names))
    compiling = watch.seconds
    trace = nutpie.sample(
        compiled, chains=2, tune=800, draws=500, target_accept=0.9, seed=seed, progress_bar=False
    )
    posterior = {name: trace.posterior[name].values for name in names}
    rhat, ess = measure(model, posterior, one_way_draws(model, posterior))
    seconds = watch.seconds
    rho = tuple(trace.posterior["rho"].values.mean(axis=1)) if "rho" in names else ()
    return Measured(seconds, compiling, np.nanmax(rhat), np.nanmin(ess), rho)
