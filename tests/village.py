"""A tiny invented election whose labels try to be markup and formulas, and square boundaries."""

import json
from functools import cache
from itertools import product

import pandas as pd

import turnout_core as tc
from turnout_core.runs import Run
from turnout_core.workspace import Workspace

SCRIPT, FORMULA = "</script><script>window.hacked=1</script>", "=1+1"
WARDS = ("North", SCRIPT, FORMULA, "<r><t>x</r>")
RUN_NAMES = {"PM": "<img src=x onerror=alert(1)>", "FS": "=2+2 '''\"\\"}


@cache
def village():
    cells = pd.DataFrame(product(WARDS, ("young", "old")), columns=["ward", "a/ge"])
    poll = pd.concat(
        [cells.assign(answer=0, count=[6, 2, 5, 3] * 2), cells.assign(answer=1, count=20)]
    )
    wards = pd.DataFrame({"ward": WARDS, "voters": [700, 900, 500, 1000], "eligible": 1500})
    ages = pd.DataFrame(
        {"a/ge": ["young", "old"], "voters": [1000, 2100], "eligible": [2600, 3400]}
    )
    return tc.Dataset(
        "village",
        cells.assign(N=[500, 1000, 600, 900, 700, 800, 800, 700]),
        (tc.Survey("phone", poll),),
        (tc.Margin("ward", ("ward",), wards), tc.Margin("age", ("a/ge",), ages, fitted=False)),
        title=f"Village {SCRIPT}",
        labels={"ward": "@Ward <b>"},
        credits=(f"{FORMULA} Invented",),
        notes=(SCRIPT,),
    )


@cache
def village_workspace():
    runs = tuple(Run.from_plain({"model": m, "name": name}) for m, name in RUN_NAMES.items())
    return Workspace(village(), runs, {run.name: tc.fit(village(), run.spec) for run in runs})


def square(x, y=0, side=1):
    return [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]


def feature(name, *rings):
    geometry = {"type": "Polygon", "coordinates": rings}
    return {"type": "Feature", "properties": {"name": name}, "geometry": geometry}


def geojson(*features):
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()
