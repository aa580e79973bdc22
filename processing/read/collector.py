"""Keeps Python's search for cycles away from the rows of large inputs, which hold none.

One search through a million rows takes seconds, in which no cancel is heeded.
"""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from ...core.collector import search_paused

_MANY_OBJECTS = 100_000


@contextmanager
def collector_paused() -> Iterator[None]:
    """Make rows with no search. If they are many, none looks at them until `release_rows`."""
    with search_paused():
        try:
            yield
        finally:
            if gc.get_count()[0] > _MANY_OBJECTS:
                gc.freeze()


def release_rows() -> None:
    """Let Python search everything again, when a run has ended."""
    gc.unfreeze()
