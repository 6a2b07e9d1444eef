"""Each model in PyMC: the definition that the kernel is tested against, and `engine="pymc"`.

Equation names are the paper's. Respondents are counted by cell, and FS's latent selection error
is integrated out. GG is BP here; its calibration follows the sampling.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.dist_math import betaln

from turnout_core.data.groups import codes
from turnout_core.models import priors as families
from turnout_core.models import probit
from turnout_core.models.bases import random_walk_basis
from turnout_core.models.inputs import Inputs, PollCounts
from turnout_core.models.variables import term_name


def _from_prior(name: str, prior: families.Prior, shape: tuple[int, ...] = ()) -> Any:
    numbers = prior.model_dump(exclude={"family"})
    match prior:
        case families.Fixed():
            return pm.Deterministic(name, pt.as_tensor(np.full(shape, prior.value)))
        case families.Correlation():
            return pm.Deterministic(name, 2 * pm.Beta(f"{name}_unit", **numbers) - 1)
    # The other families have PyMC's names and parameters.
    return getattr(pm, type(prior).__name__)(name, **numbers, shape=shape)


def _information(inputs: Inputs, term: tuple[str, ...], levels: int, selection: bool) -> float:
    """Roughly the precision that the data give each effect of a term."""
    if selection:
        return 3.0 * inputs.selected.sum() / levels
    people = sum(poll.count.sum() for poll in inputs.polls)
    people += sum(m.eligible.sum() for m in inputs.margins if set(term) <= set(m.by))
    return 0.3 * people / levels


def _predictor(inputs: Inputs, prefix: str) -> Any:
    """The linear predictor in each cell: an intercept and zero-sum effects, each with its τ."""
    data, spec, selection = inputs.data, inputs.spec, bool(prefix)
    eta = _from_prior(f"{prefix}intercept", getattr(spec.priors, f"{prefix}intercept"))
    eta += pt.zeros(len(inputs.cells))
    loans, scale = spec.loans(data, selection=selection), f"{prefix}effect_scale"
    taus = {
        term: _from_prior(term_name(scale, term), getattr(spec.priors, scale)) for term in loans
    }
    for term, tau in taus.items():
        name = term_name(f"{prefix}effect", term)
        shape = tuple(len(data.categories(column)) for column in term)
        walks = len(term) == 1 and term[0] in spec.random_walk
        basis, spread = random_walk_basis(shape[0]) if walks else (None, 1.0)
        borrowed = sum(share * taus[pair] ** 2 for pair, share in loans[term].items())
        sd = pt.sqrt((tau * spread) ** 2 + borrowed) if loans[term] else tau * spread
        # effect ~ ZeroSumNormal(sd), with weak terms non-centred and strong ones centred
        information = _information(inputs, term, int(np.prod(shape)), selection)
        width = pt.sqrt(1 + information * (tau**2 + borrowed))
        if walks:
            raw = pt.dot(basis, sd * pm.Normal(f"{name}_raw", 0, width, shape=shape[0] - 1))
        else:
            raw = sd * pm.ZeroSumNormal(f"{name}_raw", width, shape=shape, n_zerosum_axes=len(term))
        effect = pm.Deterministic(name, raw / width)
        level = np.ravel_multi_index([codes(inputs.cells, column) for column in term], shape)
        eta += effect.ravel()[level]
    return eta


def _margin_likelihood(inputs: Inputs, eta: Any) -> Any:
    """V_r ~ Binomial(N_r, p_r), or its beta-binomial, up to a constant. Counts may be fractions."""
    loose = inputs.spec.margin_likelihood == "beta-binomial"
    if loose:
        prior = inputs.spec.priors.concentration
        kappa = _from_prior("concentration", prior, (len(inputs.margins),))
    voters, total = inputs.people * probit.cdf(eta), 0.0
    for m, margin in enumerate(inputs.margins):
        sums = pt.zeros(len(margin.people) + 1)[margin.group + 1].inc(voters)
        p, stayed = sums[1:] / margin.people, margin.eligible - margin.voters
        if loose:
            a, b = kappa[m] * p, kappa[m] * (1 - p)
            total += pt.sum(betaln(a + margin.voters, b + stayed) - betaln(a, b))
        else:
            total += pt.sum(margin.voters * pt.log(p) + stayed * pt.log1p(-p))
    return total


def _cutpoints(poll: PollCounts, scale: float) -> Any:
    """Ordered Normal(0, scale) cutpoints, less their mean or the one that means voting."""
    if poll.levels == 2:
        return pt.zeros(1)
    name = term_name("cutpoints", (poll.name,))
    gaps = pm.HalfFlat(f"{name}_gaps", shape=poll.levels - 2)
    cuts = pt.concatenate([pt.zeros(1), pt.cumsum(gaps)])
    pm.Potential(f"{name}_prior", -0.5 * pt.sum(((cuts - cuts.mean()) / scale) ** 2))
    return pm.Deterministic(
        name, cuts - (cuts.mean() if poll.zero_cut is None else cuts[poll.zero_cut])
    )


def _answer_likelihood(poll: PollCounts, said: Any, cuts: Any, tail: Any) -> Any:
    """The ordered probit. `tail(h, sign, cell)` is P(sign·ε > −h) for a respondent in that cell."""
    lowest, highest = poll.answer == 0, poll.answer == poll.levels - 1
    ends, middle = np.flatnonzero(lowest | highest), np.flatnonzero(~(lowest | highest))
    sign, cell = np.where(highest[ends], 1.0, -1.0), poll.cell[ends]
    cut = cuts[np.where(highest[ends], poll.levels - 2, 0)]
    total = pt.sum(poll.count[ends] * pt.log(tail(sign * (said[cell] - cut), sign, cell)))
    if len(middle):
        cell, answer = poll.cell[middle], poll.answer[middle]
        low, high = said[cell] - cuts[answer - 1], said[cell] - cuts[answer]
        sign = pt.switch(low + high < 0, 1.0, -1.0)  # take the difference in the smaller tail
        between = sign * (tail(sign * low, sign, cell) - tail(sign * high, sign, cell))
        total += pt.sum(poll.count[middle] * pt.log(between))
    return total


def _selection(inputs: Inputs) -> tuple[Any, Any]:
    """The multinomial likelihood of who answered, and the `tail` of answers given answering."""
    priors = inputs.spec.priors
    eta, rho = _predictor(inputs, "selection_"), _from_prior("rho", priors.rho)
    roots, weights = pt.ones(1), pt.ones(1)
    if inputs.spec.selection_errors == "student-t":
        roots, weights = probit.mixture(
            _from_prior("degrees_of_freedom", priors.degrees_of_freedom)
        )
    k = eta[:, None] * roots
    responds = (probit.cdf(k) * weights).sum(axis=1)

    def tail(h: Any, sign: Any, cell: np.ndarray) -> Any:
        both = probit.bivariate_cdf(h[:, None], k[cell], (sign * rho)[:, None])
        return (both * weights).sum(axis=1) / responds[cell]

    counted = np.flatnonzero(inputs.selected)
    share = responds[counted] * inputs.people[counted] / pt.sum(responds * inputs.people)
    return pt.sum(inputs.selected[counted] * pt.log(share)), tail


def build_model(inputs: Inputs) -> Any:
    """The `pymc.Model`. It has every sampled name of `variables`, and `log_likelihood`."""
    spec = inputs.spec
    with pm.Model() as model:
        eta = _predictor(inputs, "")
        total = _margin_likelihood(inputs, eta)
        tail: Any = lambda h, sign, cell: probit.cdf(h)  # noqa: E731
        if spec.model == "FS":
            answered, tail = _selection(inputs)
            total += answered
        bias = pt.zeros(len(inputs.polls))
        if spec.overreporting:
            bias = _from_prior("overreporting", spec.priors.overreporting, (len(inputs.polls),))
        for p, poll in enumerate(inputs.polls):
            cuts = _cutpoints(poll, spec.priors.cutpoint_scale)
            total += _answer_likelihood(poll, eta + bias[p], cuts, tail)
        pm.Deterministic("log_likelihood", total)
        pm.Potential("data", total)
    return model
