"""The visitor's datasets and runs. They survive clicks, page changes and a reload.

Each dataset has its own runs. The sidebar is drawn before the page, so change state in a callback
(`on_click=page.action(...)`), or call `st.rerun()` afterwards.
"""

import secrets
from collections.abc import Iterable, Mapping
from typing import Any

from turnout_core import catalogue, memory
from turnout_core.data.dataset import Dataset
from turnout_core.errors import DataError, SpecError
from turnout_core.models.spec import ModelSpec
from turnout_core.runs import MAX_RUNS, Run, default_name, free_colour, free_name, opening_runs
from turnout_ui import forgetting
from turnout_ui.visitor import OWN_PREFIX, Desk, drop_old_controls, tab

MAX_OWN_DATASETS = 12


def dataset() -> Dataset:
    """The current dataset."""
    return desk().data


def recipe() -> Mapping[str, Any] | None:
    """The recipe that `use_dataset` was given with the current dataset."""
    return desk().recipe


def desk() -> Desk:
    this = tab()
    return this.desks[this.current]


def datasets() -> dict[str, str]:
    """The titles of the datasets that this visitor can switch to, by id."""
    built_in = {entry.name: entry.title for entry in catalogue.list_datasets() if entry.available}
    return built_in | {own.id: own.data.title for own in own_datasets()}


def own_datasets() -> list[Desk]:
    return [known for known in list(tab().browser.desks.values()) if known.own]


def switch_dataset(dataset_id: str) -> None:
    """Make a built-in dataset, or one of the visitor's own, the current one."""
    this = tab()
    mine, saved = this.desks.get(dataset_id), this.browser.desks.get(dataset_id)
    if saved and (mine is None or mine.data is not saved.data):
        mine = saved.copy()
    if mine is None:
        if dataset_id.startswith(OWN_PREFIX):
            raise DataError(
                "That dataset is not here. Your own data stays in the browser that brought it, "
                "and links do not carry it. It may also have been removed, or not kept."
            )
        mine = Desk.opening(dataset_id, catalogue.load_dataset(dataset_id))
    _sit_at(mine)


def use_dataset(
    data: Dataset, *, recipe: Mapping[str, Any] | None = None, runs: Iterable[Run] | None = None
) -> None:
    """Make an upload, a simulation or a reopened workspace the current dataset.

    It replaces the visitor's own dataset of the same `name`, and inherits those of its runs that
    still apply, unless `runs` are given. Otherwise it starts with the opening runs.
    """
    own = own_datasets()
    old = next((known for known in own if known.data.name == data.name), None)
    if old is None and len(own) >= MAX_OWN_DATASETS:
        raise DataError(
            f"You have {len(own)} datasets of your own, the limit. Remove one on the Data page."
        )
    memory.require()
    if runs is None:
        runs = [run for run in (old.runs if old else ()) if run.suits(data)] or opening_runs(data)
    dataset_id = old.id if old else OWN_PREFIX + secrets.token_hex(4)
    replaced = tuple(dict.fromkeys([*old.replaced, old.data.fingerprint])) if old else ()
    _sit_at(Desk(dataset_id, data, _distinct(runs), recipe, replaced=replaced))


def remove_dataset(dataset_id: str) -> None:
    """Forget one of the visitor's own datasets: in memory, on disk, and its fits too."""
    this = tab()
    if this.current == dataset_id:
        switch_dataset(catalogue.default_dataset_name())
    if removed := this.browser.desks.get(dataset_id):
        forgetting.forget(this.browser, removed)
    drop_removed()


def drop_removed() -> None:
    """Let go of the datasets that another tab has removed."""
    this = tab()
    for gone in [name for name in this.desks if name not in this.browser.desks]:
        del this.desks[gone]
        this.current = "" if this.current == gone else this.current
        drop_old_controls()
    if this.browser.current not in this.browser.desks:
        this.browser.current = ""


def _sit_at(chosen: Desk) -> None:
    this = tab()
    this.desks[chosen.id] = this.browser.desks[chosen.id] = chosen
    this.current = this.browser.current = chosen.id


def runs() -> tuple[Run, ...]:
    """The current dataset's runs, shown or not."""
    return desk().runs


def shown_runs() -> tuple[Run, ...]:
    """The runs ticked in the sidebar. They are fitted in the background, whatever the page."""
    return tuple(run for run in runs() if run.shown)


def colours() -> dict[str, str]:
    return {run.name: run.colour for run in runs()}


def find_run(spec: ModelSpec, *, seed: int = 1, engine: str = "fast") -> Run | None:
    """The run that is this very fit, under whatever name."""
    data = dataset()
    wanted = _unnamed(spec, seed, engine).identity(data)
    return next((run for run in runs() if run.suits(data) and run.identity(data) == wanted), None)


def add_run(spec: ModelSpec, name: str = "", *, seed: int = 1, engine: str = "fast") -> Run:
    """Show a run, adding it unless the same fit is there already. The name is optional."""
    if same := find_run(spec, seed=seed, engine=engine):
        return change_run(same.name, shown=True)
    run = _unnamed(spec, seed, engine).replace(
        name=free_name(name.strip() or default_name(dataset(), spec, seed, engine), colours()),
        colour=free_colour(spec.model, colours().values()),
    )
    set_runs([*runs(), run])
    return run


def _unnamed(spec: ModelSpec, seed: int, engine: Any) -> Run:
    return Run(name=spec.model, spec=spec, seed=seed, engine=engine)


def change_run(name: str, /, **changes: Any) -> Run:
    """Change fields of a `Run` in place: `change_run("FS", shown=False)`."""
    old = next((run for run in runs() if run.name == name), None)
    if old is None:
        raise SpecError(f"There is no run named {name!r}.")
    if "name" in changes:
        changes["name"] = free_name(changes["name"], ())
        if not changes["name"]:
            raise SpecError("A run needs a name.")
        if changes["name"] != name and changes["name"] in colours():
            raise SpecError(f"Another run is already named {changes['name']!r}.")
    new = old.replace(**changes)
    if "spec" in changes:
        new.spec.resolve(dataset())
    set_runs(new if run is old else run for run in runs())
    return new


def remove_run(name: str) -> None:
    set_runs(run for run in runs() if run.name != name)


def set_runs(new: Iterable[Run]) -> None:
    """Replace all runs. Names and colours that repeat are made distinct."""
    desk().runs = _distinct(new)


def _distinct(wanted: Iterable[Run]) -> tuple[Run, ...]:
    kept: list[Run] = []
    for run in wanted:
        if len(kept) == MAX_RUNS:
            raise SpecError(
                f"A dataset can have {MAX_RUNS} runs. Remove one on the Models page first."
            )
        taken = {other.name: other.colour for other in kept}
        if run.name in taken:
            run = run.replace(name=free_name(run.name, taken))
        if run.colour in taken.values():
            run = run.replace(colour=free_colour(run.spec.model, taken.values()))
        kept.append(run)
    return tuple(kept)
