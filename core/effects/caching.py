"""Keeps what the physics asks for again and again: hashes, and results computed in batches."""

from __future__ import annotations

import dataclasses
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from functools import cache
from operator import attrgetter
from typing import Any, Generic, TypeVar

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")


class HashedOnce:
    """Keeps the hash of a frozen dataclass's fields, which Python would compute at every use.

    A copy does not take it along, since another process hashes the same values differently.
    """

    __slots__ = ("_hash",)
    _hash: int

    def __init_subclass__(cls) -> None:
        # It is set on each class, since `dataclass` replaces a hash that is only inherited.
        cls.__hash__ = HashedOnce._kept_hash  # type: ignore[assignment]

    def _kept_hash(self) -> int:
        try:
            return self._hash
        except AttributeError:
            kind: Any = type(self)
            object.__setattr__(self, "_hash", hash(_compared_fields(kind)(self)))
            return self._hash

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)


@cache
def _compared_fields(kind: Any) -> Callable[[Any], Any]:
    return attrgetter(*(each.name for each in dataclasses.fields(kind) if each.compare))


class BatchCache(Generic[K, V]):
    """Keeps the latest `most` results of a function that is far quicker for many keys at once.

    >>> squares = BatchCache(lambda keys: print(keys) or [key * key for key in keys], most=9)
    >>> squares.get(3), squares.get_all([2, 3, 2, 4])
    [3]
    [2, 4]
    (9, [4, 9, 4, 16])
    """

    def __init__(self, compute: Callable[[list[K]], Sequence[V]], most: int) -> None:
        self._compute, self._most = compute, most
        self._kept: OrderedDict[K, V] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: K) -> V:
        """Return the result for one key."""
        found = self._kept.get(key)
        return self.get_all([key])[0] if found is None else found

    def get_all(self, keys: Sequence[K]) -> list[V]:
        """Return the result for each key. Those that are not kept are computed in one batch."""
        with self._lock:
            found = {key: self._kept[key] for key in keys if key in self._kept}
        if missing := [key for key in dict.fromkeys(keys) if key not in found]:
            found.update(zip(missing, self._compute(missing)))
        with self._lock:
            for key, value in found.items():
                self._kept[key] = value
                self._kept.move_to_end(key)
            while len(self._kept) > self._most:
                self._kept.popitem(last=False)
        return [found[key] for key in keys]
