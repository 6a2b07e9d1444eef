"""The address bar: `?v=1&data=estonia-2023&run=PM&run=FS&by=education`.

A `run` is a model's code, or the JSON of `Run.to_plain`; other parameters are view controls. For
a visitor's own dataset the address holds only a random id that means nothing in another browser,
since run settings and filters would give away its labels. Anything in an address may be wrong.
"""

import json
from functools import lru_cache

import streamlit as st

from turnout_core.catalogue import list_datasets
from turnout_core.data.dataset import Dataset
from turnout_core.errors import SpecError, TurnoutError
from turnout_core.runs import MAX_RUNS, Run, default_name
from turnout_ui import page, state

VERSION = "1"
RESERVED = ("v", "data", "run", "embed", "embed_options")
MAX_RUN_LENGTH = 20_000
MAX_VIEW_CONTROLS = 100
_NO_RUNS = "none"
_WAITING = "_awaited_link"


def write() -> None:
    desk = state.desk()
    wanted = {"v": [VERSION], "data": [desk.id]}
    if not desk.own:
        wanted["run"] = [_encode(run, desk.data) for run in desk.runs] or [_NO_RUNS]
        wanted |= desk.view
    if wanted != _parameters():
        st.query_params.from_dict(wanted)


def read() -> None:
    """Adopt the address. The visitor's other runs on that dataset are kept, unticked."""
    given = _parameters()
    if given.get("v", [VERSION]) != [VERSION]:
        page.notify("This link comes from another version of Turnout Lab, and was ignored.")
        return
    if "data" in given:
        name = given["data"][-1]
        if any(entry.name == name and not entry.available for entry in list_datasets()):
            st.session_state[_WAITING] = given
            return
        try:
            state.switch_dataset(name)
        except TurnoutError as error:
            page.notify(str(error))
            return
    _adopt(given)


def awaited_dataset() -> str | None:
    """The dataset that the opening link asked for, while it still needs a download."""
    given = st.session_state.get(_WAITING)
    return given["data"][-1] if given else None


def resume() -> None:
    """Finish opening a link, once its dataset is the current one."""
    if awaited_dataset() == state.desk().id:
        _adopt(st.session_state.pop(_WAITING))


def _adopt(given: dict[str, list[str]]) -> None:
    desk = state.desk()
    if desk.own or not given:
        return
    controls = [key for key in given if key not in RESERVED][:MAX_VIEW_CONTROLS]
    desk.view = {key: given[key] for key in controls}
    if given.get("run") == [_NO_RUNS]:
        state.set_runs(run.replace(shown=False) for run in desk.runs if not _untouched(run))
        return
    linked = []
    for text in given.get("run", [])[:MAX_RUNS]:
        try:
            linked.append(_decode(text, desk.data))
        except TurnoutError as error:
            page.notify(f"A run in this link was left out. {error}")
    if linked:
        fits = [run.identity(desk.data) for run in linked]
        others = [r for r in desk.runs if not _untouched(r) and r.identity(desk.data) not in fits]
        state.set_runs([*linked, *(run.replace(shown=False) for run in others)][:MAX_RUNS])


def _parameters() -> dict[str, list[str]]:
    return {key: st.query_params.get_all(key) for key in st.query_params}


def _untouched(run: Run) -> bool:
    return list(run.to_plain()) == ["model"]


def _automatic_name(run: Run, data: Dataset) -> str:
    return default_name(data, run.spec, run.seed, run.engine)


@lru_cache(maxsize=256)
def _encode(run: Run, data: Dataset) -> str:
    if _untouched(run):
        return run.spec.model
    plain = run.to_plain() | {"name": run.name}
    if run.suits(data) and run.name == _automatic_name(run, data):
        del plain["name"]
    return json.dumps(plain, separators=(",", ":"))


def _decode(text: str, data: Dataset) -> Run:
    if len(text) > MAX_RUN_LENGTH:
        raise SpecError("Its settings are too long.")
    try:
        plain = json.loads(text) if text.startswith("{") else {"model": text}
    except (ValueError, RecursionError):
        raise SpecError("Its settings cannot be read; the link may be cut short.") from None
    run = Run.from_plain(plain)
    automatic = _automatic_name(run, data)  # raises if the dataset cannot serve the run
    return run if "name" in plain else run.replace(name=automatic)
