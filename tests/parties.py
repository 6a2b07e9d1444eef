"""A small invented election with parties, drawn from the prior of party choice."""

import dataclasses
import itertools

import numpy as np
import pandas as pd
from scipy.special import softmax

import turnout_core as tc
from turnout_core.choice.model import describe
from turnout_core.choice.terms import LOCAL_SHARE
from turnout_core.data.choices import ChoicePoll, Choices, Votes
from turnout_core.models.bases import zero_sum_basis

LEVELS = {"age": ["young", "mid", "old"], "school": ["low", "high"], "town": list("ABCDE")}
DISTRICTS = {"A": "north", "B": "north", "C": "south", "D": "south", "E": "south"}
OPTIONS = ("Red", "Blue", "Other")
QUICK = tc.Sampler(chains=2, tune=80, draws=200, max_draws=200)


def turnout_only(people=400):
    rng = np.random.default_rng(0)
    cells = pd.DataFrame(itertools.product(*LEVELS.values()), columns=list(LEVELS))
    cells["district"] = cells["town"].map(DISTRICTS)
    cells["N"] = rng.integers(people // 4, people, len(cells))
    rate = 0.55 + 0.15 * (cells["age"] != "young") + 0.1 * (cells["school"] == "high")
    counts = cells.assign(voters=(cells["N"] * rate).round(), eligible=cells["N"])
    yes = rng.binomial(20, rate)
    poll = pd.concat([cells.assign(answer=1, count=yes), cells.assign(answer=0, count=20 - yes)])
    margin = tc.Margin("town", ("town",), counts)
    return tc.Dataset("parties", cells, (tc.Survey("poll", poll),), (margin,), ordered=("age",))


def long(cells, counts, name, options=OPTIONS):
    rows = cells.iloc[np.repeat(np.arange(len(cells)), len(options))]
    return rows.assign(option=options * len(cells), **{name: np.ravel(counts)})


def with_votes(data, votes, answers, options=OPTIONS):
    """The poll gives only the district."""
    cells = data.population
    poll = ChoicePoll("poll", long(cells[["age", "school", "district"]], answers, "count", options))
    results = Votes(("town",), long(cells[["town"]], votes, "votes", options))
    return dataclasses.replace(data, choices=Choices(options, (poll,), results))


def from_prior(data, voters, seed, respondents=300):
    """A dataset, and each cell's expected votes. Blue did not stand in E."""
    rng, cells, size = np.random.default_rng(seed), data.population, len(OPTIONS)
    stood = np.ones((len(cells), size))
    stood[cells["town"] == "E", 1] = 0
    model = describe(with_votes(data, stood, stood), data.dimensions, voters)
    scales = np.array([rng.lognormal(np.log(median), spread) for median, spread in model.scales])
    units = [rng.normal(size=(term.basis.shape[1], size - 1)) for term in model.terms]
    tables = [s * t.basis @ u for s, t, u in zip(scales, model.terms, units, strict=False)]
    effects = np.concatenate(tables) @ zero_sum_basis(size).T
    regions = model.predictors @ effects[: model.predictors.shape[1]]
    theta = rng.normal(regions, scales[-size:])[model.region]
    theta += effects[model.rows(model.cell_terms, cells)].sum(axis=0)
    for local in model.local:
        spread = LOCAL_SHARE * scales[local.main]
        theta += rng.normal(0, spread, (local.level.max() + 1, size))[local.level]
    choice = softmax(np.where(stood > 0, theta, -np.inf), axis=1)
    bias = effects[model.rows(model.polls[0].terms, cells)].sum(axis=0)
    backers = voters[:, None] * choice * np.exp(bias)
    answers = rng.multinomial(respondents, backers.ravel() / backers.sum())
    votes = rng.multinomial(voters.round().astype(int), choice)
    # A party that stood has a vote; without one it would read as absent.
    votes = votes + stood * (votes == 0) * 1e-3
    return with_votes(data, votes, answers), voters[:, None] * choice


def election(seed=11):
    data = turnout_only()
    margin, cells = data.margins[0].table.set_index("town"), data.population
    rate = (margin["voters"] / margin["eligible"])[cells["town"]].to_numpy()
    return from_prior(data, cells["N"].to_numpy() * rate, seed)[0]


def ranks_of_truth(seed):
    """Where the true shares by age and by school fall among the draws, from 0 to 1."""
    turnout = tc.fit(turnout_only(people=4000), tc.ModelSpec("PM"))
    voters = turnout.data.population["N"].to_numpy() * turnout.poststratifier().cell_means()
    data, truth = from_prior(turnout.data, voters, seed)
    turnout = dataclasses.replace(turnout, data=data, seed=seed)
    choices, ranks = tc.fit_choices(turnout, sampler=QUICK, cache=False), []
    for column in ("age", "school"):
        index, groups = data.groups([column])
        true, draws = np.eye(len(groups))[index].T @ truth, choices.vote_draws(column)[1]
        shares = draws / draws.sum(axis=2, keepdims=True)
        ranks += list((shares < true / true.sum(axis=1, keepdims=True)).mean(axis=0).ravel())
    return ranks
