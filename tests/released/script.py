"""A user's program, written against release 0.1.0. It runs in `samples/`, and must not change."""

import contextlib
import io
import json
import threading

import pandas as pd

import turnout_core as tc
from turnout_core.cli import main
from turnout_core.models.priors import Correlation, Fixed, HalfNormal, Normal
from turnout_core.workspace import open_workspace

QUANTILES = ["mean", "sd", "q05", "q25", "q50", "q75", "q95"]

data = tc.read_dataset("census.csv", ["poll-scale.csv"], ["results.csv"], recipe="recipe.json")
assert (data.dimensions, data.categories("sex")) == (("age", "sex", "region"), ("Female", "Male"))
assert tc.load_dataset("demo").synthetic

priors = tc.Priors(
    rho=Correlation(alpha=12, beta=6),
    selection_intercept=Normal(mu=-1.6, sigma=0.1),
    effect_scale=HalfNormal(sigma=0.5),
).replace(selection_effect_scale=Fixed(value=0.5))
spec = tc.ModelSpec("FS", priors=priors, dimensions=["age", "region"]).replace(ordinal=False)
sampler = tc.Sampler(chains=2, tune=200, draws=200, max_draws=200, target_accept=0.85)
heard = []
fit = tc.fit(
    data,
    spec,
    seed=2,
    engine="fast",
    sampler=sampler,
    cache=False,
    progress=heard.append,
    cancel=threading.Event(),
)
assert isinstance(fit, tc.Fit)
assert (heard[-1].stage, heard[-1].fraction) == ("done", 1)
table = fit.margin("age", where={"sex": ["Female"]})
assert list(table.columns[:9]) == ["age", "population", *QUANTILES]
assert table["mean"].is_monotonic_increasing
groups, draws = fit.margin_draws("region")
official = pd.read_csv("results.csv")["voters"] / groups["population"]
assert abs(draws.mean(axis=0) - official).max() < 0.01
assert fit.draws("effect[age]").shape == (400, 3)
assert "rho" in fit.variables
assert fit.idata.posterior["rho"].shape == (2, 200)
checks = fit.diagnostics
assert (checks.draws, checks.converged in (True, False), bool(checks.verdict)) == (400, True, True)
assert min(checks.max_rhat, checks.min_ess_bulk, checks.seconds, len(checks.table)) > 0
assert checks.divergences + len(checks.warnings) >= 0

# Tables in code, with positional arguments in their released order.
people = pd.DataFrame({"area": ["A", "B"], "N": [1000, 2000]})
answers = pd.DataFrame({"area": list("AABB"), "answer": [0, 1, 0, 1], "count": [10, 40, 25, 50]})
counts = pd.DataFrame({"area": ["A", "B"], "voters": [700, 1100], "eligible": [1000, 2000]})
poll = tc.Survey("poll", answers, ("No", "Yes"), 1, None, "poll.csv")
own = tc.Dataset("own", people, (poll,), (tc.Margin("area", ("area",), counts, True),), ("area",))
assert abs(tc.fit(own, tc.ModelSpec("PM"), sampler=sampler).margin()["mean"][0] - 0.6) < 0.01
try:
    fit.margin("shoe size")
except tc.TurnoutError as error:
    assert isinstance(error, ValueError)  # noqa: PT017
else:
    raise AssertionError("an unknown column passed")

workspace = open_workspace("scale.turnout")
assert len(workspace.fits["FS"].margin("age")) == 3
assert workspace.runs[0].name == "BP"

flags = (
    "fit --population census.csv --survey poll-scale.csv --margin results.csv --recipe recipe.json "
    "--model FS --priors priors.toml --dimensions age,region --by age --by age,region --seed 2 "
    "--no-ordinal --engine fast --no-cache --format json"
)
with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
    main(flags.split())
result = json.loads(printed.getvalue())
assert (result["version"], result["model"], result["seed"]) == (1, "FS", 2)
assert {"dataset", "synthetic", "engine", "spec"} <= set(result)
assert {"converged", "max_rhat", "min_ess_bulk", "divergences", "seconds"} <= set(
    result["diagnostics"]
)
assert {"rho", "overreporting", "selection_intercept"} <= set(result["parameters"])
assert set(QUANTILES) <= set(result["parameters"]["rho"])
assert [row["by"] for row in result["margins"]][2:4] == [
    {"age": "60+"},
    {"age": "18-34", "region": "A"},
]
assert {"population", *QUANTILES} <= set(result["margins"][0])
