"""`turnout app`: serve the app, from a checkout or from a wheel."""

import logging
import os
import socket
from typing import Annotated, Any

import typer

from turnout_core import paths
from turnout_core.errors import TurnoutError

USUAL_PORT = 8501
LEAST_MEGABYTES = 800
_EVERY_ADDRESS = ("0.0.0.0", "::")


def app_command(
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help=f"By default, the first free one from {USUAL_PORT}."),
    ] = None,
    host: Annotated[
        str, typer.Option(help="The address to listen on. 0.0.0.0 opens it to your network.")
    ] = "localhost",
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Open no browser.")] = False,
    keep_uploads: Annotated[
        bool | None,
        typer.Option(
            help="Keep visitors' datasets and runs on disk. By default, only on localhost.",
            envvar="TURNOUT_KEEP_UPLOADS",
        ),
    ] = None,
    memory_mb: Annotated[
        int | None,
        typer.Option(
            min=LEAST_MEGABYTES,
            help="Refuse work past this much memory. By default, three quarters of the machine's.",
            envvar="TURNOUT_MEMORY_MB",
        ),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Send fits to this Dask cluster.")
    ] = None,
) -> None:
    """Open Turnout Lab in the browser."""
    from turnout_core import memory
    from turnout_core.kernel import entry

    port, local = _free_port(host, port), host in ("localhost", "127.0.0.1", "::1")
    for limit in ("TURNOUT_CACHE_MB", "TURNOUT_STUDIES_MB", "TURNOUT_UPLOADS_MB"):
        paths.megabytes(limit, 0)  # a mistake is the host's to hear of, and not a visitor's
    entry.compile_ahead()
    if scheduler:
        _use_cluster(scheduler)
    keep = local if keep_uploads is None else keep_uploads
    memory_mb = memory_mb or memory.usual_megabytes()
    os.environ.update(TURNOUT_KEEP_UPLOADS=str(int(keep)), TURNOUT_MEMORY_MB=str(memory_mb))
    shown = "localhost" if host in _EVERY_ADDRESS else f"[{host}]" if ":" in host else host
    typer.echo(f"Turnout Lab is starting at http://{shown}:{port} (Ctrl+C stops it)")
    uploads = f"are kept in {paths.cache_dir()}" if keep else "end with the server"
    typer.echo(f"Memory limit: {memory_mb:,} MB. Uploaded datasets {uploads}.")
    if not local:
        typer.echo("Anyone who can reach this machine can use it: there is no login.", err=True)

    log = logging.getLogger("turnout_core")  # a line for each fit, and any failure
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)

    from streamlit import net_util
    from streamlit.runtime.pages_manager import PagesManager
    from streamlit.web import cli

    # Streamlit would ask a web service for this machine's address, to greet and to check origins.
    lookups: Any = net_util
    lookups.get_external_ip = lookups.get_internal_ip = lambda: None
    PagesManager.uses_pages_directory = False
    # The theme and other settings come from the `.streamlit` folder beside `app.py`.
    options = [f"--server.address={host}", f"--server.port={port}"]
    options += ["--browser.gatherUsageStats=false", "--logger.hideWelcomeMessage=true"]
    if no_browser:
        options.append("--server.headless=true")
    cli.main(["run", str(paths.bundled("app.py")), *options], "streamlit", standalone_mode=False)


def _use_cluster(address: str) -> None:
    from turnout_core.inference import queue
    from turnout_core.inference.cluster import Cluster

    cluster = Cluster(address)
    queue.share(queue.FitQueue(fit=cluster.fit, places=cluster.places))


def _free_port(host: str, wanted: int | None) -> int:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in [wanted] if wanted else range(USUAL_PORT, USUAL_PORT + 100):
        try:
            with socket.create_server((host, port), family=family):
                return port
        except OSError as error:
            cause = str(error.strerror).partition(" (")[0]
    raise TurnoutError(
        f"Cannot listen on {host}, port {wanted or USUAL_PORT}: {cause}. "
        "Choose another --port or --host."
    )
