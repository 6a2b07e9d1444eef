import dataclasses
import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import turnout_core as tc
from tests.village import village_workspace
from turnout_core.analysis.margins import margin_with_draws
from turnout_core.inference import fitting
from turnout_core.inference.fitting import stored_fit
from turnout_core.workspace import contents, open_workspace, workspace_bytes

SAMPLE = Path(__file__).with_name("format-1.turnout")
REOPEN = """
import json, sys
from turnout_core.inference import fitting
from turnout_core.workspace import open_workspace
fitting.sample = None
fitting.MODEL_VERSION += 1
fits = open_workspace(sys.argv[1]).fits
print(json.dumps({n: [f.margin("ward").to_dict("list"), f.diagnostics.to_plain()]
                  for n, f in fits.items()}))
"""


def altered(member, change):
    """The sample with one member changed: JSON in place, or bytes by what `change` returns."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(SAMPLE) as old, zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            content = old.read(name)
            if name == member and name.endswith(".json"):
                change(plain := json.loads(content))
                content = json.dumps(plain)
            elif name == member:
                content = change(content)
            if content is not None:
                new.writestr(name, content)
    return buffer.getvalue()


def test_a_new_process_gets_identical_numbers_without_a_refit(tmp_path, monkeypatch):
    saved, path = village_workspace(), tmp_path / "saved.turnout"
    path.write_bytes(workspace_bytes(saved))
    monkeypatch.setenv("TURNOUT_CACHE_DIR", str(tmp_path / "cache"))
    printed = subprocess.check_output([sys.executable, "-c", REOPEN, path], timeout=300)
    assert json.loads(printed) == {
        name: [fit.margin("ward").to_dict("list"), fit.diagnostics.to_plain()]
        for name, fit in saved.fits.items()
    }
    assert not list(tmp_path.rglob("*.npz"))
    opened = open_workspace(path)
    assert (opened.runs, opened.data.to_plain()) == (saved.runs, saved.data.to_plain())


def test_format_1_still_opens():
    opened = open_workspace(SAMPLE)
    assert [(run.name, run.shown) for run in opened.runs] == [("Main", True), ("Spare", False)]
    assert opened.recipe == {"version": 1, "title": "Two towns"}
    assert opened.data.population["N"].tolist() == [400, 600, 700, 300]
    (fit,) = opened.fits.values()
    assert (fit.spec.model, fit.seed, fit.diagnostics.draws) == ("FS", 7, 20)
    assert fit.margin("age")["mean"].tolist() == pytest.approx([0.512062092, 0.784145885], abs=1e-8)
    assert fit.draws("rho")[0] == 0.04139199547425847


def test_a_forged_fit_cannot_pass_for_the_genuine_one():
    saved = village_workspace()
    name, genuine = next(iter(saved.fits.items()))
    posterior = {**genuine.posterior, "intercept": genuine.posterior["intercept"] + 3}
    forged = dataclasses.replace(
        saved, fits={name: dataclasses.replace(genuine, posterior=posterior)}
    )
    opened = open_workspace(workspace_bytes(forged)).fits[name]
    where = {"ward": ["North"], "a/ge": ["old"]}  # a margin that nothing has cached yet
    assert margin_with_draws(opened, [], where)[0]["mean"][0] > 0.95
    assert margin_with_draws(genuine, [], where)[0]["mean"][0] < 0.8
    stored = stored_fit(saved.data, genuine.spec)
    assert np.array_equal(stored.posterior["intercept"], genuine.posterior["intercept"])


def pickled(blob):
    arrays = dict(np.load(io.BytesIO(blob))) | {"posterior_0": np.array([{}], dtype=object)}
    np.savez(buffer := io.BytesIO(), **arrays)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("member", "change", "cause"),
    [
        ("workspace.json", lambda m: m.update(format=99), "format 99.*Update Turnout Lab"),
        ("workspace.json", lambda m: m.update(kind="other"), "not a Turnout Lab workspace"),
        ("workspace.json", lambda m: m["runs"][0].update(seed=8), "belongs to another run"),
        ("workspace.json", lambda m: m["runs"][1]["spec"].update(priors="a.toml"), "choose from"),
        ("workspace.json", lambda m: m["runs"][1].update(name="Main"), "inconsistent"),
        ("workspace.json", lambda m: m["runs"][1].update(colour="red;}"), "colour"),
        ("workspace.json", lambda m: m.update(saved_by=" " * 2**22), "limit of 4 MB"),
        ("dataset.json", lambda d: d.update(labels=[1]), "labels"),
        ("dataset.json", lambda d: d.update(title="\ud800"), "not JSON"),
        ("dataset.json", lambda d: d["population"][-1].update(values=[1, 2, 3, -4]), "'N'"),
        ("dataset.json", lambda d: d["population"][-1].update(values=[9] * 4), "other data"),
        ("fits/0.npz", lambda blob: None, "fits/0.npz is missing"),
        ("fits/0.npz", pickled, "not a whole array of numbers"),
    ],
)
def test_bad_contents_name_their_cause(member, change, cause):
    with pytest.raises(tc.TurnoutError, match=f"^mine.turnout.*{cause}"):
        open_workspace(altered(member, change), "mine.turnout")


def test_damage_never_changes_the_numbers_silently():
    whole, rng = SAMPLE.read_bytes(), np.random.default_rng(1)
    expected, refused = open_workspace(whole).fits["Main"].key, 0
    for position in rng.integers(len(whole), size=60):
        with pytest.raises(tc.TurnoutError, match=r"cut short|not a Turnout Lab workspace"):
            open_workspace(whole[:position])
        flipped = bytearray(whole)
        flipped[position] ^= 0x10
        try:
            assert open_workspace(bytes(flipped)).fits["Main"].key == expected
        except tc.TurnoutError:
            refused += 1
    assert refused > 50


def test_sizes_are_checked_on_opening_and_on_saving(monkeypatch, tmp_path):
    monkeypatch.setattr(contents, "MAX_MEGABYTES", 1)
    with pytest.raises(tc.TurnoutError, match="unpacks to more than the limit"):
        open_workspace(altered("fits/0.npz", lambda blob: bytes(2**21)))
    with pytest.raises(tc.TurnoutError, match="larger than the limit"):
        open_workspace(bytes(2**21))
    with pytest.raises(tc.TurnoutError, match="Remove some runs"):
        workspace_bytes(village_workspace())
    with pytest.raises(tc.TurnoutError, match="cannot be opened"):
        open_workspace(tmp_path / "absent.turnout")


def test_fits_stored_in_format_1_keep_their_keys(monkeypatch):
    monkeypatch.setattr(fitting, "MODEL_VERSION", 1)
    fits = open_workspace(SAMPLE).fits.values()
    keys = [fitting.fit_key(f.data, f.spec, seed=f.seed, sampler=f.sampler) for f in fits]
    with zipfile.ZipFile(SAMPLE) as archive:
        stored = b"".join(map(archive.read, archive.namelist()))
    assert keys
    assert all(key.encode() in stored for key in keys)
