"""Keeps Python's search for cycles away from QGIS's own objects and the rows of large inputs.

One search through a million rows takes seconds, in which no cancel is heeded.
"""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from ...core.collector import search_paused

_MANY_OBJECTS = 100_000
_OBJECTS_BETWEEN_SEARCHES = 500_000
_LARGEST_REUSED_BYTES = 31 * 2**20


@contextmanager
def collector_paused() -> Iterator[None]:
    """Make rows with no search. If they are many, none looks at them until the run ends."""
    with search_paused():
        try:
            yield
        finally:
            _spare_if_many()


@contextmanager
def memory_for_a_run() -> Iterator[None]:
    """Search for cycles seldom, and only among what a run makes. Reuse the memory that it frees."""
    # Linux's allocator hands memory back, only to ask for it again page by page, unless it has
    # seen a block this large come and go. The block is never touched, so it costs nothing.
    bytes(_LARGEST_REUSED_BYTES)
    usual = gc.get_threshold()
    is_raised = 0 < usual[0] < _OBJECTS_BETWEEN_SEARCHES  # Another run may have done so.
    if is_raised:
        gc.set_threshold(_OBJECTS_BETWEEN_SEARCHES)
    gc.freeze()
    try:
        yield
    finally:
        _spare_if_many()  # They then count as old, and are searched only with all the others.
        gc.unfreeze()
        if is_raised:
            gc.set_threshold(*usual)


def _spare_if_many() -> None:
    if gc.get_count()[0] > _MANY_OBJECTS:
        gc.freeze()
