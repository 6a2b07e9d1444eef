import dataclasses
import json

import numpy as np
import pandas as pd

import turnout_core as tc
from turnout_core.maps.geojson import read_geojson
from turnout_core.runs import Run
from turnout_core.simulation import Scenario, simulate
from turnout_ui.screens.boundaries import OwnMap

WARDS = [f"Ward {number:03}" for number in range(250)]


def squares():
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])
    features = [
        {
            "properties": {"name": name},
            "geometry": {"type": "Polygon", "coordinates": [(corners + divmod(n, 25)).tolist()]},
        }
        for n, name in enumerate(WARDS)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def rows(figure):
    return figure["layout"]["yaxis"]["ticktext"]


def test_pages_show_the_extremes_or_what_is_searched_for(open_app):
    cells = pd.DataFrame({"ward": WARDS * 2, "sex": np.repeat(["F", "M"], 250), "N": 400})
    census = tc.Dataset("wards", cells.assign(county=cells["ward"].str[5]))
    data = dataclasses.replace(simulate(census, Scenario(), 1), name="wards")
    app = open_app(own=data, runs=[Run.from_plain({"model": "EI"})])
    table = app.numbers("turnout by ward").sort_values("mean")
    assert len(table) == 250
    assert (len(rows(app.figures[0])), rows(app.figures[0])[-1]) == (30, table["ward"].iloc[0])
    assert rows(app.set("view:find", "ward 007, 123").figures[0]) == ["Ward 007", "Ward 123"]
    assert rows(app.set("view:chart", "densities").figures[0]) == ["Ward 007", "Ward 123"]
    assert rows(app.set("view:and", "sex").figures[0]) == ["Ward 007", "Ward 123"]
    assert [len(rows(figure)) for figure in app.go("data").settle().figures] == [2, 2]

    app.desk.boundaries = OwnMap(read_geojson(squares(), "wards.json"), "ward", "name")
    app.desk.view = {"only.county": ["2"]}
    enlarged, listed = app.go("map").settle().figures
    assert len(enlarged["data"][-1]["hovertext"]) == len(rows(listed)) == 50
