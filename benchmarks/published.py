"""The paper's Estonian figures (all pairwise interactions) beside ours.

python -m benchmarks.published
python -m benchmarks.published --last-axis    # with the authors' constraint on interactions
"""

import argparse

import numpy as np
from scipy.stats import gaussian_kde

import turnout_core as tc
from turnout_core.models.presets import paper_runs

PUBLISHED = {
    "PM, all pairs": "age error 0.066",
    "FS, all pairs": "age error 0.053, ρ about 0.4",
    "PM, beta-binomial": "age error 0.063, κ 489",
    "FS, beta-binomial": "age error 0.051, κ 429",
    "FS3": "ρ about 0.6",
    "FS, all pairs, flat priors": "ρ about 0",
}


def age_error(fit: tc.Fit) -> float:
    """The mean absolute error of the posterior median against official turnout by age."""
    official = next(margin for margin in fit.data.margins if margin.name == "age_group")
    both = fit.margin("age_group").merge(official.table)
    return (both["q50"] - both["voters"] / both["eligible"]).abs().mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("runs", nargs="*", metavar="RUN", help=f"of: {'; '.join(PUBLISHED)}")
    parser.add_argument("--last-axis", action="store_true")
    options = parser.parse_args()
    constraint = "last" if options.last_axis else "both"
    data = tc.load_dataset("estonia-2023")
    runs, grid = paper_runs(data), np.linspace(-1, 1, 401)
    print("| Run | Paper | Ours |\n|---|---|---|")
    for name in options.runs or PUBLISHED:
        spec = runs[name].replace(interaction_constraint=constraint)
        fit, ours = tc.fit(data, spec, cache=False), []
        if "age_group" not in (fit.spec.margins or ()):
            ours.append(f"age error {age_error(fit):.3f}")
        if "concentration" in fit.posterior:
            ours.append(f"κ {np.median(fit.draws('concentration')):.0f}")
        if "rho" in fit.posterior:
            rho = fit.draws("rho")
            mode = grid[gaussian_kde(rho)(grid).argmax()]
            ours.append(f"ρ mode {mode:.2f} (mean {rho.mean():.2f}, sd {rho.std():.2f})")
        if not fit.diagnostics.converged:
            ours.append("not converged")
        print(f"| {name} | {PUBLISHED[name]} | {', '.join(ours)} |", flush=True)


if __name__ == "__main__":
    main()
