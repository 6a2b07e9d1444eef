"""The current dataset's flows, from its workspace file or through the queue."""

from turnout_core.flows.fitting import fit_flows, flows_key
from turnout_core.flows.result import Flows
from turnout_core.flows.storage import FlowStore
from turnout_ui import fits, state


def finished() -> Flows | None:
    """The flows if they are ready; if not, this draws their progress. `None` without any."""
    desk = state.desk()
    data, elections = desk.data, desk.data.elections
    if elections is None:
        return None
    if desk.flows and desk.flows.elections.fingerprint == elections.fingerprint:
        return desk.flows
    key = flows_key(data)
    job = fits.Job(
        key,
        lambda progress, cancel: fit_flows(data, progress=progress, cancel=cancel),
        stored=lambda: FlowStore().read(key, elections),
        data=data,
        seconds=1 + elections.before.size * elections.after.shape[1] / 4000,
    )
    return fits.results({"Flows": job}, slot="flows").get("Flows")
