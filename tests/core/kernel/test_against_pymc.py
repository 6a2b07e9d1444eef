"""The kernel is the PyMC statement in other coordinates, for every model and option.

The Jacobian of the change of coordinates is taken numerically, so nothing of the kernel's own
bookkeeping is trusted.
"""

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest

import turnout_core as tc
from tests.small import coarse_dataset, small_dataset
from turnout_core.kernel.setup import regions, terms
from turnout_core.kernel.setup.problem import Problem
from turnout_core.models import regional_terms, statement
from turnout_core.models.bases import random_walk_basis
from turnout_core.models.inputs import prepare
from turnout_core.models.priors import Fixed, Gamma, HalfNormal, Normal
from turnout_core.models.terms import Numeric

PHONE = {"surveys": ["phone"]}
UNOPTIMISED = pytensor.compile.mode.Mode(linker="py", optimizer=None)
FIXED = tc.Priors(
    effect_scale=Fixed(value=0.5),
    selection_effect_scale=Fixed(value=0.3),
    rho=Fixed(value=0.4),
    selection_intercept=Fixed(value=-1),
    overreporting=Fixed(value=0.2),
)
EDITED = tc.Priors(
    intercept=Normal(mu=0.5, sigma=0.3),
    effect_scale=HalfNormal(sigma=0.4),
    concentration=Gamma(alpha=3, beta=0.01),
    cutpoint_scale=0.7,
)
CASES = {
    "BP": ("BP", PHONE),
    "BP, two polls, one ordinal": ("BP", {"interactions": [("age", "school")]}),
    "GG": ("GG", {"ordinal": False}),
    "EI": ("EI", {}),
    "PM": ("PM", PHONE),
    "FS": ("FS", PHONE),
    "FS, flat, ordinal": ("FS", {"priors": "flat"}),
    "FS, fixed": ("FS", {"priors": FIXED, **PHONE}),
    "FS, all pairs": ("FS", {"interactions": "all", "dimensions": ["age", "town"], **PHONE}),
    "FS, own selection dimensions, no over-reporting": (
        "FS",
        {"selection_dimensions": ["school"], "dimensions": ["town"], "overreporting": False},
    ),
    "FS, Student-t": ("FS", {"selection_errors": "student-t", "dimensions": ["school"]}),
    "FS3": ("FS", {"margins": ["town", "age", "school"], "respondents": "selection", **PHONE}),
    "PM, beta-binomial, edited priors": (
        "PM",
        {"margins": ["town", "age"], "margin_likelihood": "beta-binomial", "priors": EDITED},
    ),
    "PM, topline": ("PM", {"margins": ["total"], **PHONE}),
    "PM, grouping": ("PM", {"margins": ["district", "age"], **PHONE}),
    "PM, some results missing": ("PM", {"margins": ["some towns"], **PHONE}),
    "PM, two-way margin": ("PM", {"margins": ["age:town"], **PHONE}),
    "PM, two-way margin and interaction": (
        "PM",
        {"margins": ["age:town", "school"], "interactions": [("age", "town")], **PHONE},
    ),
    "PM, random walk": ("PM", {"random_walk": ["age"], "margins": ["town", "age"], **PHONE}),
    "FS, the authors' constraint": (
        "FS",
        {
            "interactions": [("age", "school"), ("age", "town"), ("school", "town")],
            "interaction_constraint": "last",
            "margin_likelihood": "beta-binomial",
            "random_walk": ["school"],
            **PHONE,
        },
    ),
}


COARSE = {
    "BP, coarse": ("BP", {}),
    "PM, coarse": ("PM", {"context": True}),
    "FS, coarse": ("FS", {}),
    "FS, coarse, Student-t": ("FS", {"selection_errors": "student-t", "surveys": ["national"]}),
    "EI, area predictors, some results missing": ("EI", {"margins": ["some towns"]}),
    "AE": ("AE", {}),
    "AE, before the results": ("AE", {"margins": [], "expect_turnout": (0.6, 0.05)}),
    "AE, pattern alone": ("AE", {"margins": [], "surveys": [], "earlier": []}),
    "FS, with a pattern and bias": (
        "FS",
        {"pattern": "world", "poll_bias": True, "priors": {"poll_bias_scale": HalfNormal()}},
    ),
}
LONG = {
    "BP, long": ("BP", {"interactions": [("school", "town")], **PHONE}),
    "FS, long": ("FS", {"margins": ["town", "school"], **PHONE}),
    "PM, long, beta-binomial": ("PM", {"margin_likelihood": "beta-binomial", **PHONE}),
    "EI, long, some results missing": ("EI", {"margins": ["some towns"]}),
    "AE, long, discounted": ("AE", {"margins": ["some towns"], "small_pairs": False, **PHONE}),
    "PM, long, grouping": ("PM", {"margins": ["district"], **PHONE}),
}
EVERY = CASES | COARSE | LONG


@pytest.fixture
def inputs(request, monkeypatch):
    model, options = EVERY[request.param]
    data = coarse_dataset() if request.param in COARSE else small_dataset()
    if request.param in LONG:  # five towns stand for hundreds
        monkeypatch.setattr(terms, "MOST_DENSE", 4)
        monkeypatch.setattr(regional_terms, "MANY_REGIONS", 3)
        monkeypatch.setattr(regional_terms, "EFFECTIVE_REGIONS", 2)
        monkeypatch.setattr(regions, "_LEAST_TO_FOLLOW", 2)
    prepared = prepare(data, tc.ModelSpec(model, **options).resolve(data))
    assert bool(prepared.model.discount) == ("discounted" in request.param)
    return prepared


def free_value(name, named, inputs):
    """A free variable of the PyMC model, from the kernel's named values."""
    if name == "rho_unit":
        return (named["rho"] + 1) / 2
    if name.endswith("_gaps"):
        return np.diff(named[name.removesuffix("_gaps")])
    if not name.endswith("_raw"):
        return named[name]
    predictor, term = next(
        (p, t) for p in inputs.model.predictors for t in p.terms if f"{t.name}_raw" == name
    )
    effect, tau = named[term.name], named[term.scale.name]
    if isinstance(term, Numeric):
        return effect / tau
    added = sum(share * named[scale] ** 2 for scale, share in term.widened_by.items())
    information = statement.rough_information(inputs, predictor, term)
    raw, spread = effect * np.sqrt(1 + information * (tau**2 + added)), 1
    if term.smooth:
        basis, spread = random_walk_basis(len(raw))
        raw = basis.T @ raw
    return raw / np.sqrt((tau * spread) ** 2 + added)


def spare_normals(named, inputs):
    """The parameters that long terms add, scaled so that they should be standard normal."""
    scaled = [
        named[spare] * np.sqrt(max(term.shape)) / named[term.scale.name]
        for term in inputs.model.terms
        if (spare := terms.spare_name(term)) in named
    ]
    return np.concatenate([[], *scaled])


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("inputs", EVERY, indirect=True)
def test_log_density_and_gradient_equal_pymc(inputs):
    problem, model = Problem(inputs, integrate=False), statement.build_model(inputs)
    names = [n for n in inputs.model.variables if "calibration" not in n]

    given = [rv.type() for rv in model.free_RVs]
    unbounded = [
        value if (move := model.rvs_to_transforms[rv]) is None else move.forward(value)
        for rv, value in zip(model.free_RVs, given, strict=True)
    ]
    to_pymc = pytensor.function(given, unbounded, mode=UNOPTIMISED)
    logp = model.logp()
    outputs = model.replace_rvs_by_values([model[n] for n in [*names, "log_likelihood"]])
    gradient = pt.concatenate([g.ravel() for g in pt.grad(logp, model.value_vars)])
    evaluate = pytensor.function(model.value_vars, [logp, gradient, *outputs], mode=UNOPTIMISED)

    def named(x):
        return {name: draws[0] for name, draws in problem.named(problem.record(x)[None]).items()}

    def point(x):
        values = named(x)
        return to_pymc(*(np.asarray(free_value(rv.name, values, inputs)) for rv in model.free_RVs))

    def spare(x):
        return spare_normals(named(x), inputs)

    def jacobian(x):
        flat = [
            np.concatenate([value.ravel() for value in (*point(x + step), spare(x + step))])
            for step in np.vstack([np.eye(len(x)), -np.eye(len(x))]) * 1e-4
        ]
        return (np.array(flat[: len(x)]) - flat[len(x) :]).T / 2e-4

    offsets, likelihood_offsets = [], []
    for seed in range(3):
        x = problem.initial_point(seed)
        ours, our_gradient = problem.log_density(x)
        theirs, their_gradient, *values, likelihood = evaluate(*point(x))
        for name, value in zip(names, values, strict=True):
            np.testing.assert_allclose(named(x)[name], value, atol=1e-9, err_msg=name)
        change = jacobian(x)
        theirs -= spare(x) @ spare(x) / 2
        their_gradient = np.append(their_gradient, -spare(x))
        offsets.append(ours - theirs - np.linalg.slogdet(change)[1])
        likelihood_offsets.append(named(x)["log_likelihood"] - likelihood)

        direction = np.random.default_rng(seed).normal(size=len(x))
        ahead, behind = (np.linalg.slogdet(jacobian(x + s * direction))[1] for s in (1e-3, -1e-3))
        expected = their_gradient @ change @ direction + (ahead - behind) / 2e-3
        assert our_gradient @ direction == pytest.approx(expected, rel=1e-4, abs=2e-3)
    assert np.ptp(offsets) < 1e-5
    assert np.ptp(likelihood_offsets) < 1e-5


@pytest.mark.parametrize("inputs", EVERY, indirect=True)
def test_every_partial_derivative_matches_finite_differences(inputs):
    problem = Problem(inputs)
    for seed in range(3):
        x = problem.initial_point(seed)
        numeric = [
            (problem.log_density(x + step)[0] - problem.log_density(x - step)[0]) / 2e-5
            for step in np.eye(len(x)) * 1e-5
        ]
        np.testing.assert_allclose(problem.log_density(x)[1], numeric, rtol=1e-4, atol=2e-3)
