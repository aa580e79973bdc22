"""Keeps tables and kernels for the tiles and the maps that follow."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any

from ....arrays import Array


class SizedCache:
    """A thread-safe cache that drops the least recently used values when it is full."""

    def __init__(self, most_bytes: int) -> None:
        self._values: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._bytes, self._most_bytes = 0, most_bytes
        self._lock = threading.Lock()

    def find(self, key: Hashable) -> Any:
        """Return the value of a key, or None if it is not kept."""
        with self._lock:
            found = self._values.get(key)
            if found:
                self._values.move_to_end(key)
            return found and found[0]

    def put(self, key: Hashable, value: Any, size_bytes: int) -> None:
        """Keep a value that takes so much memory, unless the key has one already."""
        with self._lock:
            count = len(self._values)
            self._values.setdefault(key, (value, size_bytes))
            self._bytes += size_bytes * (len(self._values) - count)
            while self._bytes > self._most_bytes:
                self._bytes -= self._values.popitem(last=False)[1][1]

    def clear(self) -> None:
        """Drop every value."""
        with self._lock:
            self._values.clear()
            self._bytes = 0


class KernelCache(SizedCache):
    """The kernels of one map."""

    MOST_BYTES = 400 * 2**20

    def __init__(self) -> None:
        super().__init__(self.MOST_BYTES)

    def get(self, key: Hashable, make: Callable[[], Array]) -> Array:
        """Return the array of a key, and call `make` for it if it is not kept."""
        array: Array | None = self.find(key)
        if array is None:
            array = make()
            self.put(key, array, array.nbytes)
        return array
