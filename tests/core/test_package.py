"""The package as a stranger meets it: its version, its installer, and its looks in a notebook."""

import dataclasses
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import turnout_core as tc
from turnout_core import disk
from turnout_core.cli import main

INSTALL = Path(__file__).parents[2] / "scripts" / "install"
needs_sh = pytest.mark.skipif(os.name != "posix", reason="make is for Linux and macOS")


def test_the_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"turnout-lab {tc.__version__}\n"


def test_redirected_output_is_utf_8_whatever_the_code_page():
    command = [sys.executable, "-m", "turnout_core.cli", "study", "Łódź"]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert "'Łódź' is neither" in done.stderr.decode()


def test_a_file_is_replaced_once_its_reader_has_gone(tmp_path, monkeypatch):
    refusals, replace = [PermissionError()] * 2, os.replace

    def as_on_windows(*paths):
        if refusals:
            raise refusals.pop()
        replace(*paths)

    monkeypatch.setattr(os, "replace", as_on_windows)
    disk.write_whole(tmp_path / "file", b"whole")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"whole"]


def install(folder, **programs):
    for name, body in programs.items():
        (folder / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder / name).chmod(0o755)
    command = [shutil.which("sh"), INSTALL, folder / "venv", "--help"]
    environment = {"PATH": str(folder), "HOME": str(folder)}
    return subprocess.run(command, capture_output=True, text=True, env=environment)


@needs_sh
def test_the_installer_says_what_to_do_without_a_supported_python(tmp_path):
    done = install(tmp_path, python3="exit 1")
    assert done.returncode == 1
    assert "needs Python 3.11 to 3.14" in done.stderr


@needs_sh
def test_the_installer_passes_over_an_unsupported_python_and_uses_uv(tmp_path):
    programs = {"python3": "exit 1", "python3.12": "exit 0", "uv": 'echo "uv $*"'}
    done = install(tmp_path, **programs)
    assert done.returncode == 0
    assert f"--python {tmp_path}/python3.12 " in done.stdout
    assert "uv pip install" in done.stdout


def test_a_dataset_and_a_fit_show_themselves_and_text_stays_text(demo, demo_fit):
    data = dataclasses.replace(demo, title="<i>x</i>", labels={"gender": "<b>y</b>"})
    fit = dataclasses.replace(demo_fit("PM"), data=data)
    assert len(repr(data)) < 200
    assert f"{data.surveys[0].respondents:,.0f} respondents" in data._repr_html_()
    assert f"{fit.margin('gender')['mean'][0]:.1%}" in fit._repr_html_()
    for html in (data._repr_html_(), fit._repr_html_()):
        assert "&lt;i&gt;x&lt;/i&gt; (synthetic)" in html
        assert "<b>" not in html


def test_a_fit_plots_its_margins(demo_fit):
    fit, women = demo_fit("PM"), {"gender": ["Female"]}
    dots = next(t for t in fit.plot("age_group", where=women).data if t.mode == "markers")
    assert list(dots.x) == pytest.approx(fit.margin("age_group", where=women)["mean"].tolist())
    assert fit.plot("age_group", "gender").data[0].type == "heatmap"
    assert fit.plot().layout.yaxis.ticktext == ("Everyone",)
    with pytest.raises(tc.TurnoutError, match="no column 'age'"):
        fit.plot("age")
