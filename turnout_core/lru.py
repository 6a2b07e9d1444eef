"""A thread-safe cache that forgets its least recently used entries past a size limit."""

import threading
import time
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

T = TypeVar("T")
_caches: "weakref.WeakSet[SizedCache[Any]]" = weakref.WeakSet()


class SizedCache(Generic[T]):
    """Sizes are in any one unit. The newest entry always stays, even if it alone is too large.

    `spare=False` marks a record that cannot be worked out again, which is never swept.
    `derived=False` marks one that is slow to work out, and has its own way to forget a dataset.
    Entries used in the last `patience` seconds stay, up to four times the limit: a page that needs
    more than the limit would otherwise work everything out again on every click.
    """

    def __init__(
        self, limit: int, *, spare: bool = True, derived: bool = True, patience: float = 0
    ) -> None:
        self.derived, self._patience = derived, patience
        if spare:
            _caches.add(self)
        self._limit = limit
        self._size = 0
        self._entries: OrderedDict[Hashable, tuple[T, int, float]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> T | None:
        with self._lock:
            if key not in self._entries:
                return None
            value, size, _ = self._entries.pop(key)
            self._entries[key] = (value, size, time.monotonic())
            return value

    def put(self, key: Hashable, value: T, size: int = 1) -> T:
        with self._lock:
            self._drop(key)
            self._entries[key] = (value, size, now := time.monotonic())
            self._size += size
            while self._size > self._limit and len(self._entries) > 1:
                oldest, (_, _, used) = next(iter(self._entries.items()))
                if now - used < self._patience and self._size <= 4 * self._limit:
                    break
                self._drop(oldest)
        return value

    def discard(self, key: Hashable) -> None:
        with self._lock:
            self._drop(key)

    def discard_where(self, unwanted: Callable[[T], bool]) -> None:
        with self._lock:
            for key in [key for key, (value, *_) in self._entries.items() if unwanted(value)]:
                self._drop(key)

    def halve(self) -> None:
        with self._lock:
            for key in list(self._entries)[: len(self._entries) // 2]:
                self._drop(key)

    def _drop(self, key: Hashable) -> None:
        if key in self._entries:
            self._size -= self._entries.pop(key)[1]


def halve_all() -> None:
    """Drop the older half of every cache, when memory is short."""
    for cache in list(_caches):
        cache.halve()


def clear_derived() -> None:
    """Empty every cache of tables that follow from fits, since a removed dataset's may be there."""
    for cache in list(_caches):
        if cache.derived:
            cache.discard_where(lambda _: True)
