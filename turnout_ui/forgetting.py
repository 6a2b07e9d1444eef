"""What "Remove" does beyond the visitor's own list."""

from turnout_core import lru
from turnout_core.inference.queue import shared_queue
from turnout_core.inference.store import forget_stored
from turnout_ui import kept, visitor
from turnout_ui.desks import Browser, Desk


def forget(browser: Browser, desk: Desk) -> None:
    """Drop a dataset, its files and its fits, unless someone else has the very same numbers."""
    kept.remove(browser, desk.id)
    visitor.drop_upload_of(desk.data)
    in_use = {
        other.data.fingerprint
        for known in [browser, *visitor.browsers()]
        for other in list(known.desks.values())
    }
    unused = {desk.data.fingerprint, *desk.replaced} - in_use
    for fingerprint in unused:
        shared_queue().forget(fingerprint)
    forget_stored(unused)
    lru.clear_derived()
