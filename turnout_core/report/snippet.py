"""A Python script that makes the current runs again. Users' text appears only in literals."""

from pprint import pformat
from textwrap import indent
from typing import Any

from turnout_core import catalogue
from turnout_core.data.dataset import Dataset
from turnout_core.inference.fitting import DEFAULT_SAMPLER
from turnout_core.models.spec import ModelSpec
from turnout_core.runs import Run
from turnout_core.workspace.contents import SUFFIX, Workspace

WORKSPACE_FILE = f"workspace{SUFFIX}"
_FLOWS = ("", "flows = tc.fit_flows(data, seed=1)", "print(flows.table().to_string(index=False))")


def python_snippet(workspace: Workspace) -> str:
    """It fits each shown run with its seed and sampler, and prints turnout by each dimension."""
    runs = [run for run in workspace.runs if run.shown and run.suits(workspace.data)]
    lines = ["import turnout_core as tc", *_loading(workspace), "", "fits = {}"]
    for run in runs:
        fit = workspace.fits.get(run.name)
        sampler = (fit.sampler if fit else DEFAULT_SAMPLER).model_dump()
        lines += [
            f"fits[{run.name!r}] = tc.fit(",
            "    data,",
            indent(_call("tc.ModelSpec", _options(run)), "    ") + ",",
            f"    seed={run.seed},",
            *([f"    engine={run.engine!r},"] if run.engine != "fast" else []),
            indent(_call("sampler=tc.Sampler", sampler), "    ") + ",",
            ")",
        ]
    return "\n".join(
        [
            *lines,
            "",
            "for name, fit in fits.items():",
            "    print(name, fit.diagnostics.verdict)",
            "    for column in data.dimensions:",
            "        print(fit.margin(column).to_string(index=False))",
            *(_parties(workspace, runs) if workspace.data.choices else ()),
            *(_FLOWS if workspace.data.elections else ()),
            "",
        ]
    )


def _parties(workspace: Workspace, runs: list[Run]) -> list[str]:
    names = [run.name for run in runs if run.name in workspace.choices]
    return [
        "",
        f"for name in {names or [run.name for run in runs[:1]]!r}:",
        "    parties = tc.fit_choices(fits[name])",
        "    print(name, parties.diagnostics.verdict)",
        "    for column in data.dimensions:",
        "        print(parties.shares(column).to_string(index=False))",
    ]


def _loading(workspace: Workspace) -> list[str]:
    data = workspace.data
    if _is_built_in(data):
        fetch = [] if data.name == catalogue.DEMO else [f"# Once: turnout data fetch {data.name}"]
        return ["", *fetch, f"data = tc.load_dataset({data.name!r})"]
    if workspace.recipe is None:
        return [
            "from turnout_core.workspace import open_workspace",
            "",
            "# Save the workspace, and run this in its folder.",
            f"data = open_workspace({WORKSPACE_FILE!r}).data",
        ]
    return [
        "",
        "# Run this in the folder that holds the files which the recipe names.",
        f"recipe = {pformat(dict(workspace.recipe), width=88, sort_dicts=False)}",
        "data = tc.read_dataset(recipe=recipe)",
        f"if not data.fingerprint.startswith({data.fingerprint[:12]!r}):",
        "    print('These files differ from those that the runs were made with.')",
    ]


def _is_built_in(data: Dataset) -> bool:
    if not any(e.name == data.name and e.available for e in catalogue.list_datasets()):
        return False
    known = catalogue.load_dataset(data.name)
    return known.fingerprint == data.fingerprint and _defaults(known) == _defaults(data)


def _defaults(data: Dataset) -> tuple[Any, ...]:
    """What a spec leaves to the dataset, and its fingerprint leaves out."""
    fitted = [margin.fitted for margin in data.margins]
    return (
        data.dimensions,
        fitted,
        data.choices_fingerprint,
        data.elections and data.elections.fingerprint,
    )


def _options(run: Run) -> dict[str, Any]:
    return {k: v for k, v in run.to_plain().items() if k in ModelSpec.model_fields}


def _call(function: str, options: dict[str, Any]) -> str:
    arguments = [f"{name}={value!r}" for name, value in options.items()]
    if len(line := f"{function}({', '.join(arguments)})") <= 92:
        return line
    return "\n".join([f"{function}(", *(f"    {argument}," for argument in arguments), ")"])
