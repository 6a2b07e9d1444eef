"""How `samples/` was made. It runs on release 0.1.0, and is not to be run on a later one:

PYTHONPATH=<a checkout of 0.1.0> python -P make_samples.py
"""

import itertools
import json
import os
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
import pandas as pd

import turnout_core as tc
from turnout_core.inference.serialise import fit_to_bytes
from turnout_core.runs import Run
from turnout_core.workspace import Workspace
from turnout_core.workspace.writing import workspace_bytes
from turnout_ui import link

os.chdir(Path(__file__).parent / "samples")
STEPS = ["No", "Unsure", "Likely", "Certain"]
BRIEF = tc.Sampler(chains=2, tune=150, draws=20, max_draws=20)


def turnout(line):
    subprocess.run([sys.executable, "-P", "-m", "turnout_core.cli", *line.split()], check=True)


rng = np.random.default_rng(1)
levels = {"age": ["18-34", "35-59", "60+"], "sex": ["Female", "Male"], "region": list("ABCD")}
census = pd.DataFrame(itertools.product(*levels.values()), columns=list(levels))
census["N"] = rng.integers(400, 1500, len(census))
leaning = np.repeat([-0.2, 0.3, 0.7], 8) + np.tile([-0.2, 0, 0.1, 0.3], 6)
voters = [(rng.normal(mean, 1, n) > 0).sum() for mean, n in zip(leaning, census["N"], strict=True)]
asked = rng.choice(len(census), 300, p=census["N"] / census["N"].sum())
step = np.searchsorted([-0.6, 0, 0.8], rng.normal(leaning[asked] + 0.4))
poll = census.iloc[asked][list(levels)].assign(intent=np.take(STEPS, step))
poll = poll.assign(voted=np.where(step > 1, "Yes", "No"))
census.to_csv("census.csv", index=False)
census.assign(voters=voters).groupby("region")["voters"].sum().to_csv("results.csv")
poll.drop(columns="voted").to_csv("poll-scale.csv", index=False)
poll.drop(columns=["intent", "region"]).to_csv("poll-no-region.csv", index=False)

scale = {"file": "poll-scale.csv", "outcome": "intent", "scale": STEPS, "voting_from": "Likely"}
files = {"population": {"file": "census.csv"}, "margins": [{"file": "results.csv"}]}
Path("recipe.json").write_text(json.dumps({"version": 1, "surveys": [scale], **files}))
turnout("data check --recipe recipe.json --save-recipe recipe.json")
Path("priors.toml").write_text(
    'version = 1\npreset = "paper"\nrho = { alpha = 12, beta = 6 }\n'
    'selection_intercept = { family = "normal", mu = -1.6, sigma = 0.1 }\n'
)

expected = {}
datasets = {
    "scale": tc.read_dataset(
        "census.csv", ["poll-scale.csv"], ["results.csv"], recipe="recipe.json"
    ),
    "no-region": tc.read_dataset("census.csv", ["poll-no-region.csv"], ["results.csv"]),
}
specs = {model: tc.ModelSpec(model) for model in ("BP", "EI", "GG", "PM", "FS")}
specs["Own priors"] = tc.ModelSpec("FS", priors="priors.toml", interactions=[("age", "sex")])
specs["Honest"] = tc.ModelSpec("PM", overreporting=False, margin_likelihood="beta-binomial")
for name, data in datasets.items():
    runs = tuple(Run(name=n, spec=spec, seed=3) for n, spec in specs.items())
    runs = tuple(run for run in runs if run.suits(data))
    fits = {r.name: tc.fit(data, r.spec, seed=3, sampler=BRIEF, cache=False) for r in runs}
    recipe = json.loads(Path("recipe.json").read_text()) if name == "scale" else None
    Path(f"{name}.turnout").write_bytes(workspace_bytes(Workspace(data, runs, fits, recipe)))
    expected[name] = {
        "fingerprint": data.fingerprint,
        "dimensions": data.dimensions,
        "turnout": {
            n: fit.margin("age", "region")["mean"].round(9).tolist() for n, fit in fits.items()
        },
        "variables": {n: list(fit.variables) for n, fit in fits.items()},
    }
    if name == "scale":
        Path("fit.npz").write_bytes(fit_to_bytes(fits["FS"]))
Path("expected.json").write_text(json.dumps(expected))

demo = tc.load_dataset("demo")
linked = [
    Run.from_plain({"model": "PM"}),
    Run(name="Mine", spec=specs["Own priors"].replace(interactions="all"), seed=3, shown=False),
]
query = {
    "v": 1,
    "data": "demo",
    "run": [link._encode(r.replace(shown=False), demo) for r in linked],
}
Path("link.txt").write_text(urlencode(query | {"by": "gender"}, doseq=True) + "\n")

Path("study.toml").write_text(
    'version = 1\nname = "small polls"\nseeds = 2\nmodels = ["PM", "FS"]\n'
    'variants = ["default", "flat-priors"]\n\n[scenario]\nsample_size = 250\n\n'
    "[sweep]\nrho = [0, 0.5]\n\n[sampler]\nchains = 2\ntune = 60\ndraws = 60\nmax_draws = 60\n"
)
for out in ("study.parquet", "study.csv"):
    turnout(
        f"study study.toml --population census.csv --margin results.csv --workers 1 --out {out}"
    )
