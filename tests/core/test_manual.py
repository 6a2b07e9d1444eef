"""The tutorial is true, and every public name is documented with an example that works."""

import doctest
import inspect
import re

import pandas as pd
import pytest

import turnout_core as tc
from tests.tutorial import TUTORIAL, tutorial_commands
from turnout_core.cli import main
from turnout_core.models import priors
from turnout_core.workspace import open_workspace

FAMILIES = [family.__name__ for family in priors.Prior.__args__]
PUBLIC = {name: getattr(tc, name) for name in tc.__all__}
PUBLIC |= {name: getattr(priors, name) for name in FAMILIES} | {"open_workspace": open_workspace}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_its_parameters_and_an_example_that_runs(name):
    public = PUBLIC[name]
    text = inspect.getdoc(public)
    if public is not tc.TurnoutError:
        described = re.findall(r"^    (\w+): ", text, re.MULTILINE)
        assert set(inspect.signature(public).parameters) - {"family"} <= set(described)
    example = doctest.DocTestParser().get_doctest(text, PUBLIC | {"pd": pd, "tc": tc}, name, "", 0)
    assert example.examples
    assert doctest.DocTestRunner().run(example).failed == 0


def test_the_tutorials_files_show_what_it_says(tmp_path, monkeypatch, capsys):
    """Its quick commands. `tests/browser/test_wheel.py` runs them all, on an installed copy."""
    monkeypatch.chdir(tmp_path)
    for arguments in tutorial_commands(tmp_path):
        if arguments[0] not in ("fit", "report"):
            with pytest.raises(SystemExit) as stop:
                main(arguments)
            assert stop.value.code == 0
    text = capsys.readouterr().out
    assert "Ready to fit" in text
    assert 75 < float(re.search(r"From Progress.*\n +Progress +\S+ +(\S+)%", text)[1]) < 85


def test_the_citation_is_of_this_version():
    citation = (TUTORIAL.parents[1] / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\nversion: {tc.__version__}\n" in citation
