"""How quick and how exact a preview of other priors is, against refits.

    python -m benchmarks.preview [--priors 60] [--skewed] [--no-browser]

Random settings of the Priors page's sliders are previewed from the fits that the page keeps, and
each accepted one is refitted. Then a slider is moved in Chromium, timed by the browser's clock
from the key press to the frame after the curves change. It exits 1 if a target is missed.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from playwright.sync_api import expect, sync_playwright

import turnout_core as tc
from benchmarks.stopwatch import Stopwatch
from tests.live import Server, Visitor, chromium_path
from turnout_core import paths
from turnout_core.analysis.priors import terms
from turnout_core.analysis.priors.preview import (
    LONG_SAMPLER,
    TOLERANCE,
    best_preview,
    one_way_draws,
)
from turnout_core.catalogue import default_dataset_name
from turnout_core.models.priors import PRESETS

TARGET_SECONDS = 0.5
_WATCH = """() => {
    const drawn = () => [...document.querySelectorAll('.st-key-card-rho .js-fill')]
        .map(node => node.getAttribute('d')).join();
    const before = drawn();
    let pressed;
    addEventListener('keydown', event => pressed = event.timeStamp, {capture: true, once: true});
    window.took = new Promise(done => {
        const look = () => drawn() && drawn() !== before
            ? requestAnimationFrame(() => done((performance.now() - pressed) / 1000))
            : requestAnimationFrame(look);
        look();
    });
}"""


def random_priors(fit: tc.Fit, rng: np.random.Generator, skewed: bool) -> tc.Priors:
    """A preset with one or two of its priors moved."""
    points, response = terms.PointsScale.of(fit.data), terms.ResponseScale.of(fit)
    overreporting = points.skewed_prior if skewed else points.prior
    moved = {
        "rho": terms.correlation(rng.uniform(-0.6, 0.9), rng.uniform(0, 30)),
        "overreporting": overreporting(rng.uniform(0, 20), rng.uniform(2, 12)),
        "selection_intercept": response.prior(rng.uniform(0.02, 0.3), rng.uniform(0.1, 1)),
        "effect_scale": terms.effect_scale(rng.uniform(0.2, 2)),
        "selection_effect_scale": terms.effect_scale(rng.uniform(0.2, 2)),
    }
    names = rng.choice(list(moved), rng.integers(1, 3), replace=False, p=[0.3, 0.3, 0.2, 0.1, 0.1])
    preset = PRESETS["paper" if rng.random() < 0.7 else "flat"]
    return preset.replace(**{str(name): moved[name] for name in names})


def against_refits(bases: list[tc.Fit], count: int, skewed: bool) -> pd.DataFrame:
    rng, rows = np.random.default_rng(1), []
    best_preview(bases, random_priors(bases[0], rng, skewed))  # as the page warms up
    for number in range(count):
        priors = random_priors(bases[0], rng, skewed)
        watch = Stopwatch()
        result = best_preview(bases, priors)
        row = {"accepted": result.posterior is not None, "seconds": watch.seconds}
        if result.posterior is not None:
            spec = bases[0].spec.replace(priors=priors)
            exact = tc.fit(bases[0].data, spec, seed=2 + number, cache=False)
            means = result.posterior.summarise(one_way_draws(result.posterior.fit))["mean"]
            row["error"] = abs(means - one_way_draws(exact).mean(axis=0)).max()
            row["ratio"] = exact.diagnostics.seconds / row["seconds"]
        print(f"{number + 1} of {count}: {result.refusal or row['error']}", file=sys.stderr)
        rows.append(row)
    return pd.DataFrame(rows)


def on_screen(folder: Path) -> list[float]:
    times = []
    with Server(folder, {}) as server, sync_playwright() as playwright:
        visitor = Visitor(playwright.chromium.launch(executable_path=chromium_path()), server)
        page = visitor.open("/priors").page
        page.wait_for_timeout(5000)  # a first look at the page
        slider = page.get_by_role("slider", name="Most likely ρ")
        for key in ["ArrowLeft"] * 8 + ["ArrowRight"] * 4:
            slider.focus()
            page.evaluate(_WATCH)
            slider.press(key)
            times.append(page.evaluate("window.took"))
            visitor.settle()
            expect(page.locator(".st-key-status")).to_contain_text("Preview")
    return times


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--priors", type=int, default=60, help="how many random priors to try")
    parser.add_argument("--skewed", action="store_true", help="the paper's over-reporting shape")
    parser.add_argument("--no-browser", action="store_true")
    options = parser.parse_args()
    os.environ.setdefault("TURNOUT_DATA_DIR", str(paths.cache_dir() / "datasets"))
    data = tc.load_dataset(default_dataset_name())
    print(f"Fitting {data.title}, unless the fits are stored", file=sys.stderr)
    tc.fit(data, tc.ModelSpec("PM"))
    bases = [tc.fit(data, tc.ModelSpec("FS"))]
    bases += [tc.fit(data, tc.ModelSpec("FS", priors=p), sampler=LONG_SAMPLER) for p in PRESETS]
    missed = False
    print("| Preview | Median | Worst | Target |\n|---|---|---|---|")
    if options.priors:
        table = against_refits(bases, options.priors, options.skewed)
        kept = table[table["accepted"]]
        error, seconds, ratio = kept["error"], kept["seconds"], kept["ratio"]
        about = f"Largest error of a one-way margin ({len(kept)} of {len(table)} accepted)"
        print(f"| {about} | {error.median():.4f} | {error.max():.4f} | {TOLERANCE} |")
        print(f"| Time to reweight | {seconds.median():.3f} s | {seconds.max():.3f} s | |")
        print(f"| Times quicker than a refit | {ratio.median():.0f} | {ratio.min():.0f} | |")
        missed = error.max() > TOLERANCE
    if not options.no_browser:
        with tempfile.TemporaryDirectory() as folder:
            times = on_screen(Path(folder))
        print(f"| On screen | {median(times):.2f} s | {max(times):.2f} s | {TARGET_SECONDS} s |")
        missed |= median(times) > TARGET_SECONDS
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
