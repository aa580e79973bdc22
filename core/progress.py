"""How the core tells its caller what it is doing and assuming, and learns of a cancel."""

from __future__ import annotations

import copy
import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Sized
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from .errors import Cancelled

T = TypeVar("T")
_POLL_S = 0.1
_STEPS = 100  # in which a pass moves the bar
_MOST_ROWS = 20_000  # A longer pass counts as so many, and leaves room for the next.
_HALF_ROWS = 400_000  # So many take half of the bar.
_MOVING = threading.RLock()


def _ignore(_: object) -> None:
    """The listener of a caller who does not listen."""


class _Bar:
    """The bar of a run, which only rises, and only with work that is done.

    The stages of a run share it out in advance. Reading, writing and other passes over rows come
    in any number and size, so they take from what is left: the more rows have passed, the less.
    """

    def __init__(self, on_fraction: Callable[[float], None]) -> None:
        self._on_fraction = on_fraction
        self.planned = self._rows = 0.0

    def advance(self, planned: float = 0.0, rows: float = 0.0) -> None:
        with _MOVING:
            if planned > self.planned or rows:
                self.planned, self._rows = max(planned, self.planned), self._rows + rows
                self._on_fraction(1 - (1 - self.planned) / (1 + self._rows / _HALF_ROWS))


class Progress:
    """Progress, notes and cancelling for one run. ``Progress()`` only keeps the notes.

    A note is passed on once, however often it is made, and as it is ``worded`` for its reader.
    """

    def __init__(
        self,
        on_fraction: Callable[[float], None] = _ignore,
        on_info: Callable[[str], None] = _ignore,
        on_warning: Callable[[str], None] = _ignore,
        is_cancelled: Callable[[], bool] = bool,
        worded: Callable[[str], str] = str,
    ) -> None:
        self._bar = _Bar(on_fraction)
        self._on_info = on_info
        self._on_warning = on_warning
        self.is_cancelled = is_cancelled
        self._worded = worded
        self._start, self._span = 0.0, 1.0
        self.infos: list[str] = []
        self.warnings: list[str] = []
        self.assumed: list[str] = []
        self.unconfirmed: list[str] = []

    def info(self, text: str, assumed: str = "", unconfirmed: str = "") -> None:
        """Say what was done or assumed.

        For the log's summary, give in a few words what was ``assumed`` for want of an input, or
        which figure is ``unconfirmed``.
        """
        text = self._worded(text)
        if text not in self.infos:
            self.infos.append(text)
            if not unconfirmed and "unconfirmed" in text.lower():
                unconfirmed = "constants of the models"
            self.assumed += filter(None, [assumed])
            self.unconfirmed += filter(None, [unconfirmed])
            self._on_info(text)

    def warn(self, text: str) -> None:
        """Say what may make the result other than the user thinks."""
        text = self._worded(text)
        if text not in self.warnings:
            self.warnings.append(text)
            self._on_warning(text)

    def check(self) -> None:
        """Raise `Cancelled` if the user has asked to stop. Any thread may call it."""
        if self.is_cancelled():
            raise Cancelled("Cancelled. Nothing was written.")

    def report(self, fraction: float) -> None:
        """Tell how much of this stage is done, from 0 to 1, and stop if asked to."""
        self.check()
        if self._span:
            self._bar.advance(self._start + self._span * fraction)

    def stage(self, start: float, end: float) -> Progress:
        """The part of this run between two fractions, with the same notes."""
        part = copy.copy(self)
        part._start = self._start + self._span * start
        part._span = self._span * (end - start)
        return part

    def shared(self, items: Collection[T]) -> Iterator[tuple[T, Progress]]:
        """Each item with an equal part of this stage, for work that reports on its own."""
        for done, item in enumerate(self.each(items)):
            yield item, self.stage(done / len(items), (done + 1) / len(items))

    def rounds(self, share: float = 0.3) -> Iterator[Progress]:
        """Stages without end for a search of unknown length, each a share of what is left."""
        rest = self
        while True:
            rest.report(0.0)
            yield rest.stage(0, share)
            rest = rest.stage(share, 1)

    def unheard(self) -> Progress:
        """This stage, for work whose notes are not the run's."""
        part = Progress(is_cancelled=self.is_cancelled)
        part._bar, part._start, part._span = self._bar, self._start, self._span
        return part

    def awaiting(self, function: Callable[..., T], *arguments: Any) -> T:
        """The result of one long call that cannot be stopped, with a cancel heeded meanwhile.

        After a cancel the call runs on unseen, so it must change nothing.

        >>> Progress().awaiting(sum, [1, 2])
        3
        """
        result: Future[T] = Future()

        def work() -> None:
            try:
                result.set_result(function(*arguments))
            except BaseException as fault:  # noqa: BLE001 - It is raised again in the caller.
                result.set_exception(fault)

        self.check()
        threading.Thread(target=work, daemon=True).start()
        while not wait([result], _POLL_S).done:
            self.check()
        return result.result()

    def checking(self, items: Iterable[T], count: int = 0, rows: int = 0) -> Iterator[T]:
        """The items of a pass that has no stage, with a cancel heeded on the way.

        If there are many, the pass takes a little of what is left of the bar. Give the ``count``
        of items that have no length, and the ``rows`` that the pass stands for if it is heavy.
        """
        count = len(items) if isinstance(items, Sized) else count
        rows, step = rows or min(count, _MOST_ROWS), max(count // _STEPS, 1)
        for done, item in enumerate(items, 1):
            self.check()
            yield item
            if count and rows >= _STEPS and done % step == 0:
                self._bar.advance(rows=rows * step / count)

    def each(self, items: Collection[T]) -> Iterator[T]:
        """The items, which fill this stage. If it is full already, they pass as in `checking`."""
        if not self._span or self._start + self._span <= self._bar.planned:
            yield from self.checking(items)
            return
        step = max(1, len(items) // (10 * _STEPS))
        for done, item in enumerate(items):
            if done % step == 0:
                self.report(done / len(items))
            else:
                self.check()
            yield item
        if len(items):
            self.report(1.0)
