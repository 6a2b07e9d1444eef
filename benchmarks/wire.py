"""A visitor without a browser: it speaks Streamlit's WebSocket protocol to our own server.

Thirty copies of Chromium would take the cores that the server is being timed on. This asks for
the same reruns and polls as a page does, and draws nothing.
"""

import contextlib
import time
from collections.abc import Callable
from typing import Any, Self

import requests
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from tests.live import Server
from turnout_ui.visitor import COOKIE

PATIENCE = 300
_AT_REST = (ForwardMsg.FINISHED_SUCCESSFULLY, ForwardMsg.FINISHED_FRAGMENT_RUN_SUCCESSFULLY)


class Tab:
    """One tab of the browser whose cookie is `token`. `problems` gathers the errors it is shown."""

    def __init__(self, server: Server, token: str) -> None:
        self.problems: list[str] = []
        self._server, self._token = server, token
        self._closing = contextlib.ExitStack()
        self._page = self._page_hash = self.query = self._session = ""
        self._elements: dict[tuple[int, ...], tuple[str, Any]] = {}
        self._polls: dict[str, float] = {}
        self._due: dict[str, float] = {}

    def __enter__(self) -> Self:
        address = f"ws://127.0.0.1:{self._server.port}/_stcore/stream"
        headers = {"Cookie": f"{COOKIE}={self._token}"}
        self._socket = self._closing.enter_context(
            connect(
                address,
                additional_headers=headers,
                proxy=None,
                max_size=None,
                open_timeout=PATIENCE,
                ping_interval=None,
            )
        )
        return self

    def __exit__(self, *error: object) -> None:
        self._closing.close()

    def elements(self, kind: str) -> list[Any]:
        shown = [element for _, element in self._elements.values()]
        return [getattr(e, kind) for e in shown if e.WhichOneof("type") == kind]

    @property
    def text(self) -> str:
        bodies = [e.body for kind in ("markdown", "alert") for e in self.elements(kind)]
        bodies += [bar.text for bar in self.elements("progress")]
        return "\n".join(bodies).replace("\\", "").replace("\u2060", "")

    @property
    def busy(self) -> bool:
        return any("cancel:" in button.id for button in self.elements("button"))

    def open(self, page: str = "", query: str = "") -> Self:
        self._page, self._page_hash, self.query = page, "", query
        return self._rerun(self._message())

    def slide(self, key: str, value: float) -> Self:
        slider = next(each for each in self.elements("slider") if key in each.id)
        message = self._message()
        state = message.rerun_script.widget_states.widgets.add(id=slider.id)
        state.double_array_value.data.append(value)
        return self._rerun(message)

    def upload(self, label: str, name: str, content: bytes) -> Self:
        (box,) = [each for each in self.elements("file_uploader") if each.label == label]
        with requests.Session() as web:
            web.trust_env = False
            web.get(f"{self._server.url}/_stcore/health", timeout=PATIENCE)
            web.put(
                f"{self._server.url}/_stcore/upload_file/{self._session}/{name}",
                files={"file": (name, content)},
                headers={"X-Xsrftoken": str(web.cookies["_streamlit_xsrf"])},
                timeout=PATIENCE,
            ).raise_for_status()
        message = self._message()
        state = message.rerun_script.widget_states.widgets.add(id=box.id)
        state.file_uploader_state_value.uploaded_file_info.add(
            name=name, size=len(content), file_id=name
        )
        return self._rerun(message)

    def wait(self, done: Callable[[], object] | None = None, patience: float = PATIENCE) -> Self:
        """Poll as the page asks, until `done`: by default, until no fit is in progress."""
        deadline = time.monotonic() + patience
        while not (done() if done else not self.busy):
            if time.monotonic() > deadline:
                raise TimeoutError(self.text)
            fragment = min(self._due, key=self._due.__getitem__, default=None)
            time.sleep(max(self._due[fragment] - time.monotonic(), 0) if fragment else 0.1)
            if fragment:
                self._due[fragment] = time.monotonic() + self._polls[fragment]
                message = self._message()
                message.rerun_script.fragment_id = fragment
                message.rerun_script.is_auto_rerun = True
                self._rerun(message)
        return self

    def _message(self) -> BackMsg:
        message = BackMsg()
        message.rerun_script.page_name, message.rerun_script.query_string = self._page, self.query
        message.rerun_script.page_script_hash = self._page_hash
        return message

    def _rerun(self, request: BackMsg) -> Self:
        self._socket.send(request.SerializeToString())
        if fragment := request.rerun_script.fragment_id:
            self._elements = {p: e for p, e in self._elements.items() if e[0] != fragment}
        while True:
            message = ForwardMsg.FromString(self._socket.recv(PATIENCE, decode=False))
            match message.WhichOneof("type"):
                case "new_session":
                    self._session = message.new_session.initialize.session_id or self._session
                    if not message.metadata.run.fragment_ids:
                        self._elements, self._due = {}, {}
                case "navigation":
                    self._page_hash = message.navigation.page_script_hash
                case "page_info_changed":
                    self.query = message.page_info_changed.query_string
                case "auto_rerun":
                    fragment, every = message.auto_rerun.fragment_id, message.auto_rerun.interval
                    self._polls[fragment], self._due[fragment] = every, time.monotonic() + every
                case "delta" if message.delta.HasField("new_element"):
                    self._show(tuple(message.metadata.delta_path), message.delta)
                case "script_finished" if message.script_finished in _AT_REST:
                    return self

    def _show(self, place: tuple[int, ...], delta: Any) -> None:
        element = delta.new_element
        self._elements[place] = delta.fragment_id, element
        if element.HasField("exception"):
            self.problems.append(f"exception: {element.exception.message}")
        elif element.HasField("alert") and element.alert.format == element.alert.ERROR:
            self.problems.append(f"error: {element.alert.body}")
