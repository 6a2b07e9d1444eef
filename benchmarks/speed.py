"""Least bulk ESS per second on the Estonian data, against the paper's literal formulation.

python -m benchmarks.speed                   # everything; the baselines take most of it
python -m benchmarks.speed --no-baseline --priors flat
"""

import argparse
import statistics

import numpy as np

import turnout_core as tc

EVERY_MARGIN = {"margins": ("municipality", "age_group", "gender"), "respondents": "selection"}
LOOSE = {"margin_likelihood": "beta-binomial"}
PAIRS = {"interactions": "all"}

#: Name: model, options, and the plain fit that its time is held against (None: the baseline).
ROWS: dict[str, tuple[str, dict, str | None]] = {
    "PM": ("PM", {}, None),
    "FS": ("FS", {}, None),
    "PM, all pairs": ("PM", PAIRS, None),
    "FS, all pairs": ("FS", PAIRS, None),
    "BP": ("BP", {}, "PM"),
    "GG": ("GG", {}, "PM"),
    "EI": ("EI", {}, "PM"),
    "PM3": ("PM", EVERY_MARGIN, "PM"),
    "FS3": ("FS", EVERY_MARGIN, "FS"),
    "PM, beta-binomial": ("PM", LOOSE, "PM"),
    "FS, beta-binomial": ("FS", LOOSE, "FS"),
    "PM3, all pairs": ("PM", EVERY_MARGIN | PAIRS, "PM, all pairs"),
    "FS3, all pairs": ("FS", EVERY_MARGIN | PAIRS, "FS, all pairs"),
    "FS, Student-t": ("FS", {"selection_errors": "student-t"}, "FS"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"of: {'; '.join(ROWS)}")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--priors", default="paper", help="for our fits; the baseline has paper's")
    parser.add_argument("--no-baseline", action="store_true")
    options = parser.parse_args()

    data = tc.load_dataset("estonia-2023")
    tc.fit(data, tc.ModelSpec("BP"), cache=False)  # warm the kernel and the imports
    times: dict[str, float] = {}
    print("| Fit | Converged | Median s | Slowest s | ESS/s | Against |\n" + "|---" * 6 + "|")
    for name in options.rows or ROWS:
        model, settings, plain = ROWS[name]
        spec = tc.ModelSpec(model, priors=options.priors, **settings)
        seeds = range(1, options.seeds + 1)
        fits = [tc.fit(data, spec, seed=seed, cache=False).diagnostics for seed in seeds]
        times[name] = statistics.median(fit.seconds for fit in fits)
        rate = statistics.median(fit.min_ess_bulk / fit.seconds for fit in fits)
        against = f"{times[name] / times[plain]:.1f}× the time of {plain}" if plain in times else ""
        if plain is None and not options.no_baseline:
            from benchmarks.baseline import run_baseline

            slow = run_baseline(data, spec, seed=1)
            against = (
                f"**{rate * slow.seconds / slow.min_ess_bulk:,.0f}×** the baseline's ESS/s "
                f"({slow.seconds:.0f} s, {slow.compile_seconds:.0f} of them compiling; "
                f"ESS {slow.min_ess_bulk:.0f}, R-hat {slow.max_rhat:.2f})"
            )
            if slow.rho_by_chain:
                against += f"; its mean ρ by chain: {np.round(slow.rho_by_chain, 2)}"
        print(
            f"| {name} | {sum(fit.converged for fit in fits)}/{len(fits)} | {times[name]:.1f} "
            f"| {max(fit.seconds for fit in fits):.1f} | {rate:,.0f} | {against} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
