import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.path import Path as Outline

import turnout_core as tc
from tests.village import SCRIPT, feature, geojson, square, village, village_workspace
from turnout_core.analysis.regions import by_shape
from turnout_core.charts.maps import choropleth
from turnout_core.maps import geojson as reader
from turnout_core.maps.geojson import read_geojson
from turnout_core.maps.geometry import MAX_POINTS, area
from turnout_core.maps.shapes import place
from turnout_core.maps.tiles import tile_map


def shapes_of(*features):
    return read_geojson(geojson(*features), "map.geojson").atlas("name").shapes


def test_tiles_follow_the_names_of_regions(estonia, demo):
    regions = estonia.categories("municipality")
    upload = tc.Dataset("mine", pd.DataFrame({"area": [r.upper() for r in regions], "N": 5}))
    for data, column in ((estonia, "municipality"), (demo, "municipality"), (upload, "area")):
        tiles = tile_map(data)
        assert (tiles.column, len(set(tiles.shape_of.values()))) == (column, 24)
    assert tile_map(village()) is None
    for one, other in combinations(tiles.atlas.shapes, 2):
        assert not Outline(one.rings[0]).intersects_path(Outline(other.rings[0]))


def test_counties_are_simplified_and_matches_only_suggested(data_dir, estonia):
    content = (data_dir / "exports/maakond.geojson").read_bytes()
    file = read_geojson(content, "maakond.geojson")
    assert file.best_match(estonia) == ("municipality", "MNIMI")
    shapes = file.atlas("MNIMI").shapes
    assert sum(len(ring) for shape in shapes for ring in shape.rings) <= MAX_POINTS
    drawn = np.array([sum(map(area, shape.rings)) for shape in shapes])
    surveyed = np.array([each["properties"]["AREA"] for each in json.loads(content)["features"]])
    assert drawn / drawn.sum() == pytest.approx(surveyed / surveyed.sum(), rel=0.04)
    assert all(Outline(max(s.rings, key=area)).contains_point(s.centre) for s in shapes)

    regions, names = estonia.categories("municipality"), file.names("MNIMI")
    first = place(regions, names)
    assert (first.shape_of, first.unplaced) == ({}, regions)
    counties = {r: f"{r.removesuffix('maa')} maakond" for r in regions if r.endswith("maa")}
    assert first.suggested == counties
    then = place(regions, names, {**counties, "Pirita": "Harju maakond", "Hiiumaa": None})
    assert (len(then.unplaced), then.empty) == (9, ("Hiiu maakond",))
    assert "Hiiumaa" not in then.suggested


def test_holes_specks_and_namesakes():
    ring, speck, twins = shapes_of(
        feature("ring", square(0, 0, 9)[::-1], square(1, 1, 7)),
        feature("speck", square(4, 4, 1e-6)),
        feature("twins", square(10)),
        feature("twins", square(12)),
    )
    outline, hole = ring.rings
    assert area(hole) / area(outline) == pytest.approx(-49 / 81, rel=0.01)
    assert area(outline) > 0 < area(speck.rings[0])
    assert not Outline(hole).contains_point(ring.centre)
    assert len(twins.rings) == 2


@pytest.mark.parametrize(
    ("rings", "ratio"),
    [
        ([square(24, 59.5), square(25, 59.5)], 1),  # a degree of longitude is half as long here
        ([square(179, -0.5), square(-180, -0.5)], 2),
        ([square(500_000, 6_500_000, 1000), square(501_000, 6_500_000, 1000)], 2),
    ],
)
def test_shapes_keep_their_proportions(rings, ratio):
    shapes = shapes_of(*(feature(str(n), ring) for n, ring in enumerate(rings)))
    width, height = np.ptp(np.concatenate([shape.rings[0] for shape in shapes]), axis=0)
    assert width / height == pytest.approx(ratio, rel=0.01)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1257"])
def test_encodings_and_features_that_are_no_areas(encoding):
    point = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [0, 0]}}
    text = geojson(feature("NAME", square(0)), point).decode().replace("NAME", " Võru ")
    file = read_geojson(text.encode(encoding), "map.geojson")
    assert file.names("name") == ["Võru"]
    assert "1 of the features" in file.notes[-1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (geojson(feature("a", square(0)))[:-9], "cut short"),
        (b"[" * 100_000, "too deeply"),
        (b"[1]", "no list of"),
        (b'{"type": "Topology"}', "TopoJSON"),
        (geojson(), "no polygons"),
        (geojson(feature("a", square(0)), 7), "feature 2 is damaged"),
        (geojson(feature("a", [[0, 0], [1, "x"], [2, 2]])), "feature 1 is damaged"),
        (geojson(feature("a", square(float("nan")))), "feature 1 is damaged"),
        (geojson(*[{}] * 12001), "limit is 12,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_name_their_cause(content, cause):
    with pytest.raises(tc.TurnoutError, match=f"^map.geojson: .*{cause}"):
        read_geojson(content, "map.geojson")


def test_a_code_kept_as_a_real_reads_as_whole():
    assert shapes_of(feature(37.0, square(0)))[0].name == "37"


def test_the_size_is_checked_first(monkeypatch):
    monkeypatch.setattr(reader, "MAX_MEGABYTES", 1)
    with pytest.raises(tc.TurnoutError, match="has 2 MB and the limit is 1"):
        read_geojson(b" " * 2**21, "map.geojson")


def test_runs_share_one_scale_on_plain_axes():
    file = read_geojson(geojson(*(feature(n, square(x)) for x, n in enumerate([SCRIPT, "b"]))), "m")
    table = by_shape(village_workspace().fits, "ward", {SCRIPT: SCRIPT})
    table["mean"] = [0.2, 0.8]
    figure = choropleth(table, file.atlas("name"))
    assert {trace.type for trace in figure.data} == {"scatter"}
    assert (figure.layout.coloraxis.cmin, figure.layout.coloraxis.cmax) == (0.2, 0.8)
    fills = [trace.fillcolor for trace in figure.data if trace.fill]
    assert fills[::2] == ["rgb(251, 240, 196)", "rgb(43, 76, 155)"]
    assert "<script>" not in str(figure.to_dict())
