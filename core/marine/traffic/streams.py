"""Streams of like ships along straight lanes, and the places at which they strike obstacles."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from .lanes import Lane
from .lateral import LateralLaw
from .waypoints import Movement


@dataclass(frozen=True)
class Stream:
    """The flows of one lateral law, along lanes that follow each other straight on, unchanged.

    A leg that the user has split is thus one stream again. `turning` is the share of the ships
    that have a turn to make at its end.
    """

    lanes: Sequence[Lane]
    flows: Array  # places in each lane's flows
    law: LateralLaw
    turning: float
    draught_m: Array

    @cached_property
    def chainage_m(self) -> Array:
        """The distance to the start of each lane, and to the end of the last."""
        return np.asarray(np.cumsum([0.0, *(lane.leg.length_m for lane in self.lanes)]))

    @cached_property
    def half_beam_m(self) -> Array:
        """How far each flow's hulls reach to either side."""
        return self.values("beam_m") / 2

    def values(self, name: str) -> Array:
        """Return one attribute of each flow."""
        return np.asarray(self.lanes[0].values(name)[self.flows])

    def places(self, along_m: Array, starboard_m: Array) -> tuple[Array, Array]:
        """Return the index in `lanes` of some places, and their points in the frame."""
        lane = np.searchsorted(self.chainage_m[1:-1], along_m)
        start, ahead = np.array([(each.start, each.ahead) for each in self.lanes])[lane].T
        return lane, start + (along_m - self.chainage_m[lane] - 1j * starboard_m) * ahead


@dataclass(frozen=True)
class Strikes:
    """Places at which a stream meets obstacles.

    Many places stop the same flows, so the flows' shares are stored once, as a column of `mixes`.
    `mix` is each place's column. A flow's candidates a year there are `weight * mixes[flow, mix]`.
    """

    stream: Stream
    kind: int  # POWERED or DRIFTING
    lane: Array
    obstacle: Array
    point: Array
    weight: Array
    mix: Array
    mixes: Array


def streams_of(
    lanes: Sequence[Lane], movements: Sequence[Movement], has_depths: bool, open_ends: bool
) -> Iterator[Stream]:
    """Chain the lanes into streams. With `open_ends`, ships turn where no other leg goes on."""
    onward: dict[int, list[Movement]] = {}
    for movement in movements:
        onward.setdefault(movement.arrival.number, []).append(movement)
    following: dict[int, Lane] = {}
    for number, (first, *others) in onward.items():
        is_same = not others and not first.turns and first.arrival.flows == first.departure.flows
        if is_same and all(first.departure is not lane for lane in following.values()):
            following[number] = first.departure
    later = {lane.number for lane in following.values()}
    left = {
        lane.number: lane for lane in sorted(lanes, key=lambda a: a.number in later) if lane.flows
    }
    while left:
        chain = [left.pop(next(iter(left)))]
        while (ahead := following.get(chain[-1].number)) and ahead.number in left:
            chain.append(left.pop(ahead.number))
        ends = onward.get(chain[-1].number)
        turning = min(1.0, sum(each.share for each in ends if each.turns)) if ends else open_ends
        draught_m = chain[0].values("draught_m") if has_depths else np.zeros(len(chain[0].flows))
        for law, flows in chain[0].by_law().items():
            yield Stream(chain, flows, law, float(turning), draught_m[flows])
