"""Each model in PyMC: the definition that the kernel is tested against, and `engine="pymc"`.

Equation names are the paper's. Respondents are counted by set of cells, and FS's latent selection
error is integrated out. GG is BP here; its calibration follows the sampling.
"""

from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.dist_math import betaln

from turnout_core.models import priors as families
from turnout_core.models import probit
from turnout_core.models.bases import random_walk_basis
from turnout_core.models.cell_sets import CellSets
from turnout_core.models.inputs import Inputs, PollCounts
from turnout_core.models.model import Poll, Predictor
from turnout_core.models.terms import Categories, Numeric, Term


def _from_prior(name: str, prior: families.Prior, shape: tuple[int, ...] = ()) -> Any:
    numbers = prior.model_dump(exclude={"family"})
    match prior:
        case families.Fixed():
            return pm.Deterministic(name, pt.as_tensor(np.full(shape, prior.value)))
        case families.Correlation():
            return pm.Deterministic(name, 2 * pm.Beta(f"{name}_unit", **numbers) - 1)
    # The other families have PyMC's names and parameters.
    return getattr(pm, type(prior).__name__)(name, **numbers, shape=shape)


def rough_information(inputs: Inputs, predictor: Predictor, term: Term) -> float:
    """Roughly the precision that the data give each effect of a term."""
    if predictor is inputs.model.response:
        return 3.0 * sum(contacts.count.sum() for contacts in inputs.contacts) / term.levels
    people = sum(poll.count.sum() for poll in inputs.polls)
    people += sum(m.eligible.sum() for m in inputs.margins if set(term.columns) <= set(m.by))
    return 0.3 * people / term.levels


def _categories(term: Categories, taus: dict[str, Any], information: float) -> Any:
    """effect ~ ZeroSumNormal(sd), with weak terms non-centred and strong ones centred."""
    tau, name = taus[term.scale.name], f"{term.name}_raw"
    basis, spread = random_walk_basis(term.levels) if term.smooth else (None, 1.0)
    added = sum(share * taus[scale] ** 2 for scale, share in term.widened_by.items())
    sd = pt.sqrt((tau * spread) ** 2 + added) if term.widened_by else tau * spread
    width = pt.sqrt(1 + information * (tau**2 + added))
    if term.smooth:
        raw = pt.dot(basis, sd * pm.Normal(name, 0, width, shape=term.levels - 1))
    else:
        raw = sd * pm.ZeroSumNormal(name, width, shape=term.shape, n_zerosum_axes=len(term.shape))
    return pm.Deterministic(term.name, raw / width).ravel()


def _numeric(term: Numeric, tau: Any) -> Any:
    raw = pm.Normal(f"{term.name}_raw", shape=term.shape)
    return pt.dot(term.values, pm.Deterministic(term.name, tau * raw)) + term.offset


def _predictor(inputs: Inputs, predictor: Predictor, rows: pd.DataFrame) -> Any:
    """The predictor in each row: its intercept and its terms, each with its τ."""
    priors, eta = inputs.spec.priors, pt.zeros(len(rows))
    if predictor.intercept:
        eta += _from_prior(predictor.intercept, getattr(priors, predictor.intercept))
    scales = [term.scale for term in predictor.terms]
    taus = {scale.name: _from_prior(scale.name, getattr(priors, scale.prior)) for scale in scales}
    for term in predictor.terms:
        match term:
            case Categories():
                table = _categories(term, taus, rough_information(inputs, predictor, term))
            case Numeric():
                table = _numeric(term, taus[term.scale.name])
        eta += table[term.level(rows)]
    return eta


def _turnout(inputs: Inputs, eta: Any, group: np.ndarray, people: np.ndarray) -> Any:
    """Σ N·Φ(η) / Σ N in each group."""
    return pt.zeros(len(people) + 1)[group + 1].inc(inputs.people * probit.cdf(eta))[1:] / people


def _soft_evidence(inputs: Inputs, eta: Any) -> Any:
    """A normal or Student-t density on the probits of some groups' turnout."""
    total = pt.constant(0.0)
    for groups in inputs.evidence:
        evidence, turnout = groups.evidence, _turnout(inputs, eta, groups.group, groups.people)
        miss = np.sqrt(2) * pt.erfinv(2 * turnout - 1) - evidence.probit
        distance = pt.sum((miss / evidence.noise) ** 2)
        if len(relief := evidence.relief()):
            distance -= pt.sum(pt.dot(relief, miss) ** 2)
        nu = evidence.degrees_of_freedom
        total -= (nu + evidence.rank) / 2 * pt.log1p(distance / nu) if nu < np.inf else distance / 2
    return total


def _discount(inputs: Inputs, eta: Any, model: Any) -> Any:
    if (discount := inputs.model.discount) is None:
        return 0.0
    term, slope = discount.term, inputs.people * pt.exp(-(eta**2) / 2)
    slopes = pt.zeros(term.levels)[term.level(inputs.cells)].inc(slope)
    told = pm.logp(pm.Normal.dist(0, model[term.scale.name]), model[term.name]) - pt.log(slopes)
    return (discount.weight - 1) * pt.sum(told * discount.counted)


def _margin_likelihood(inputs: Inputs, eta: Any) -> Any:
    """V_r ~ Binomial(N_r, p_r), or its beta-binomial, up to a constant. Counts may be fractions."""
    loose = inputs.spec.margin_likelihood == "beta-binomial"
    if loose:
        prior = inputs.spec.priors.concentration
        kappa = _from_prior("concentration", prior, (len(inputs.margins),))
    total = pt.constant(0.0)
    for m, margin in enumerate(inputs.margins):
        p = _turnout(inputs, eta, margin.group, margin.people)
        stayed = margin.eligible - margin.voters
        if loose:
            a, b = kappa[m] * p, kappa[m] * (1 - p)
            total += pt.sum(betaln(a + margin.voters, b + stayed) - betaln(a, b))
        else:
            total += pt.sum(margin.voters * pt.log(p) + stayed * pt.log1p(-p))
    return total


def _cutpoints(poll: Poll, scale: float) -> Any:
    """Ordered Normal(0, scale) cutpoints, less the one between not voting and voting."""
    if (name := poll.cutpoints) is None:
        return pt.zeros(1)
    gaps = pm.HalfFlat(f"{name}_gaps", shape=poll.levels - 2)
    cuts = pt.concatenate([pt.zeros(1), pt.cumsum(gaps)])
    pm.Potential(f"{name}_prior", -0.5 * pt.sum(((cuts - cuts.mean()) / scale) ** 2))
    return pm.Deterministic(name, cuts - cuts[poll.voting_from - 1])


def _over_sets(sets: CellSets, by_member: Any) -> Any:
    """The mean over each set's people."""
    return pt.zeros(len(sets.first) - 1)[sets.of_member].inc(sets.share * by_member)


def _answer_likelihood(counts: PollCounts, said: Any, cuts: Any, responds: Any, tail: Any) -> Any:
    """The ordered probit, given answering. `said` is by member of a set, and `tail(h, sign, cell)`
    is the chance that somebody in that cell answers and has sign·ε > −h."""
    sets, last, total = counts.sets, counts.poll.levels - 1, 0.0
    for answer, count in enumerate(counts.count.T):
        low, high = said - cuts[max(answer - 1, 0)], said - cuts[min(answer, last - 1)]
        if answer in (0, last):
            sign = np.full(len(sets.cell), 1.0 if answer else -1.0)
            chance = tail(sign * low, sign, sets.cell)
        else:
            sign = pt.switch(low + high < 0, 1.0, -1.0)  # take the difference in the smaller tail
            chance = sign * (tail(sign * low, sign, sets.cell) - tail(sign * high, sign, sets.cell))
        given = _over_sets(sets, chance) / _over_sets(sets, responds[sets.cell])
        total += pt.sum(count[count > 0] * pt.log(given[np.flatnonzero(count)]))
    return total


def _selection(inputs: Inputs, predictor: Predictor) -> tuple[Any, Any, Any]:
    """The multinomial likelihood of who answered, each cell's chance of it, and the `tail`."""
    priors = inputs.spec.priors
    eta, rho = _predictor(inputs, predictor, inputs.cells), _from_prior("rho", priors.rho)
    roots, weights = pt.ones(1), pt.ones(1)
    if inputs.spec.selection_errors == "student-t":
        roots, weights = probit.mixture(
            _from_prior("degrees_of_freedom", priors.degrees_of_freedom)
        )
    k = eta[:, None] * roots
    responds = (probit.cdf(k) * weights).sum(axis=1)

    def tail(h: Any, sign: Any, cell: np.ndarray) -> Any:
        both = probit.bivariate_cdf(h[:, None], k[cell], (sign * rho)[:, None])
        return (both * weights).sum(axis=1)

    everyone, total = pt.sum(responds * inputs.people) / inputs.people.sum(), 0.0
    for contacts in inputs.contacts:
        rate = _over_sets(contacts.sets, responds[contacts.sets.cell])
        total += pt.sum(contacts.count * pt.log(rate / everyone))
    return total, responds, tail


def build_model(inputs: Inputs) -> Any:
    """The `pymc.Model`. It has every sampled name of `Model.variables`, and `log_likelihood`."""
    spec, described = inputs.spec, inputs.model
    with pm.Model() as model:
        eta = _predictor(inputs, described.turnout, inputs.cells)
        total, responds = _margin_likelihood(inputs, eta), pt.ones(len(inputs.cells))
        tail: Any = lambda h, sign, cell: probit.cdf(h)  # noqa: E731
        if described.response:
            answered, responds, tail = _selection(inputs, described.response)
            total += answered
        shifts = pt.zeros(len(inputs.polls))
        if spec.overreporting:
            shifts = _from_prior("overreporting", spec.priors.overreporting, (len(inputs.polls),))
        for p, counts in enumerate(inputs.polls):
            poll, members = counts.poll, counts.sets.cell
            bias = _predictor(inputs, poll.bias, inputs.cells.iloc[members])
            cuts = _cutpoints(poll, spec.priors.cutpoint_scale)
            said = eta[members] + shifts[p] + bias
            total += _answer_likelihood(counts, said, cuts, responds, tail)
        pm.Deterministic("log_likelihood", total)
        pm.Potential("data", total + _soft_evidence(inputs, eta) + _discount(inputs, eta, model))
    return model
