"""The rules of a layer of segments, applied to one vehicle at one time."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, islice
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...geo.lines import Lines
from ...tables import Table
from ...tables.columns import flags, mapped
from ..network.inventory import read_closed
from ..network.osm import BANS, Tags
from ..network.rules import DIRECTIONS, WAS_CLOSED, as_json, rule_texts
from .access import Verdict, judge, lifted
from .conditional import Passage
from .findings import CLOSES, PASSED, Finding
from .road_links import RoadLinks, Route
from .states import Permissions
from .turns import U_TURN, Layout, Turn, restricted_turns, tight_turns

_GENERAL_ACCESS = ("access", "vehicle", "motor_vehicle", "motorcar")
_CLOSED = Finding(CLOSES, "closed", "closed to traffic (the field 'closed')")

Entries = list[tuple[dict[str, Any], Array]]  # barriers or turns, each with its link ends


class RouteFinding(NamedTuple):
    """Place a finding on a route: on which stretch, and whether at its far end."""

    finding: Finding
    stretch: int
    at_end: bool = False


@dataclass(frozen=True)
class Rules:
    """Hold the distinct sets of tags, the set of each row, and the rows that are simply closed."""

    tags: list[dict[str, str]]
    number: Array
    closed: Array


def read_rules(tags: Tags) -> Rules:
    """Read the rules of segments, with the user's changes to ``closed`` and ``hazmat_ban``.

    Those two fields sum up the tags. If one differs from them, the user edited it, and it holds.
    """
    table = tags.table
    texts, number = _distinct(rule_texts(tags))
    rules: list[dict[str, str]] = [json.loads(text or "{}") for text in texts]
    summed = Tags(Table.from_dicts(table.name, rules))
    closed, tagged_closed = flags(table, "closed"), read_closed(summed)[number]
    written = mapped(table, "hazmat_ban", lambda row: row.choice("hazmat_ban", BANS[1:], ""))
    ban = np.array([BANS.index(name) for name in written])
    is_banned = ban > summed.ban()[number]
    was_closed = np.array([WAS_CLOSED in own for own in rules], bool)[number]
    is_opened = was_closed & tagged_closed & ~closed & table.has("closed")
    changed = [texts[own] for own in number.tolist()]
    for row in np.flatnonzero(is_banned | is_opened).tolist():
        own = rules[number[row]].items()
        kept = {key: value for key, value in own if not (is_opened[row] and key in _GENERAL_ACCESS)}
        if is_banned[row]:
            kept["hazmat" if written[row] == "all" else f"hazmat:{written[row].lower()}"] = "no"
        changed[row] = as_json(kept)
    texts, number = _distinct(changed)
    return Rules([json.loads(text or "{}") for text in texts], number, closed)


@dataclass(frozen=True)
class Roads:
    """Hold all that is known of the links. The arrays have an entry for each."""

    links: RoadLinks
    rules: Rules
    flow: Array
    way: Array  # OpenStreetMap's id
    layout: Layout
    is_side_road: Array
    is_too_weak: Array  # below MIN_INDEX
    barriers: Entries
    turns: Entries

    @property
    def lines(self) -> Lines:
        """Return the links as lines, whose features are rows of the segments."""
        return self.links.lines

    @cached_property
    def with_the_flow(self) -> Array:
        """Mark the directed links that do not run against a one-way road."""
        return np.asarray(np.outer(self.flow, [1, -1]).ravel() >= 0)


class Restrictions:
    """Judge every link, barrier and turn for one vehicle, and explain what a route meets."""

    def __init__(self, roads: Roads, passage: Passage, least_index: float = 0.0) -> None:
        self.roads, self.window = roads, passage.window
        links, rules = roads.links, roads.rules
        self._weak = Finding(CLOSES, "index", f"below the MIN_INDEX of {least_index:g}")
        passages = [replace(passage, direction=direction) for direction in DIRECTIONS]
        self._verdicts = [
            judge(tags, each, on_way=True) for tags in rules.tags for each in passages
        ]
        self._verdict = (2 * rules.number[roads.lines.feature, None] + [0, 1]).ravel()

        self._at_node: dict[int, Verdict] = {}
        for entry, ends in roads.barriers:
            # On a node, "forward" belongs to no one way, so both directions' rules hold.
            is_side_road = bool(roads.is_side_road[ends // 2].all())
            both = [judge(entry["tags"], each, is_side_road) for each in passages]
            for node in set(links.node[ends].tolist()):
                self._at_node[node] = _merged([*both, self._at_node.get(node, Verdict())])

        self._turns = dict.fromkeys(tight_turns(links, roads.layout, passage.vehicle), U_TURN)
        self._turns.update(_restricted(roads, passage))
        untimed = _restricted(roads, replace(passage, window=None)) if passage.window else {}
        self._lifted = {turn: lifted(ban) for turn, ban in untimed.items() if ban.effect == CLOSES}

    @cached_property
    def is_closed(self) -> Array:
        """Mark the directed links that a rule closes, other than a one-way road."""
        roads = self.roads
        closed = np.array([bool(verdict.closed) for verdict in self._verdicts])[self._verdict]
        return closed | np.repeat(roads.rules.closed[roads.lines.feature] | roads.is_too_weak, 2)

    @cached_property
    def permissions(self) -> Permissions:
        """Return where the vehicle may drive. A destination-only gate makes its links so too."""
        links = self.roads.links
        shut, zone = np.zeros((2, len(links.arms)), int)
        for node, verdict in self._at_node.items():
            shut[node], zone[node] = bool(verdict.closed), _zone(verdict)
        ahead = links.node[np.arange(len(links.node)) ^ 1]
        local = np.array([_zone(verdict) for verdict in self._verdicts])[self._verdict]
        is_open = self.roads.with_the_flow & ~self.is_closed
        local = local | zone[links.node] | zone[ahead]
        return Permissions(is_open, local, shut[ahead] > 0, self.banned_turns)

    @cached_property
    def banned_turns(self) -> list[Turn]:
        """List the forbidden and the impossible turns that do not run against a one-way road."""
        may = self.roads.with_the_flow.tolist()
        return [turn for turn in self._turns if len(turn) > 1 and all(may[link] for link in turn)]

    def closures(self) -> dict[str, float]:
        """Return the kilometres that each kind of rule closes, in one direction or both."""
        kinds = np.array([each.closed[0].kind if each.closed else "" for each in self._verdicts])
        kind = kinds[self._verdict].reshape(-1, 2)
        length_km = self.roads.lines.length_m / 1000
        return {
            name: length_km[(kind == name).any(axis=1)].sum() for name in sorted(set(kinds)) if name
        }

    def met_by(self, route: Route) -> Iterator[RouteFinding]:
        """Yield all that a route meets: what it breaks, what it passes and what is not known.

        A destination-only road counts as closed, unless it is at the start or the end.
        """
        roads, links = self.roads, route.link.tolist()
        open_to_all = np.flatnonzero(self.permissions.local[route.link] == 0)
        known = self._lifted | self._turns
        longest = max(map(len, known), default=0)
        for stretch, link in enumerate(links):
            is_through = len(open_to_all) > 0 and open_to_all[0] < stretch < open_to_all[-1]
            if route.to_m[stretch] != route.from_m[stretch]:
                found = _findings(self._verdicts[self._verdict[link]], is_through)
                if roads.rules.closed[roads.lines.feature[link // 2]] and not any(
                    each.effect == CLOSES for each in found
                ):
                    found.append(_CLOSED)
                found += [self._weak] * bool(roads.is_too_weak[link // 2])
                yield from (RouteFinding(finding, stretch) for finding in found)
            if links[stretch + 1 : stretch + 2] in ([], [link], [link ^ 1]):
                continue  # The route stops on this link, and does not pass its end.
            verdict = self._at_node.get(roads.links.node[link ^ 1], Verdict())
            # A via point cuts a link into two stretches.
            onward = (own for own, _ in groupby(links[at] for at in range(stretch, len(links))))
            ahead = tuple(islice(onward, longest))
            found = [known[ahead[:n]] for n in range(1, len(ahead) + 1) if ahead[:n] in known]
            for finding in (*_findings(verdict, is_through), *found):
                yield RouteFinding(finding, stretch, at_end=True)


def _restricted(roads: Roads, passage: Passage) -> dict[Turn, Finding]:
    """Return all that the turn restrictions forbid or leave in doubt."""
    found: dict[Turn, Finding] = {}
    for entry, ends in roads.turns:
        for end in ends.tolist():
            found.update(restricted_turns(roads.links, roads.way, entry, end ^ 1, passage))
    return found


def _findings(verdict: Verdict, is_through: bool) -> list[Finding]:
    local = [each if is_through else each._replace(effect=PASSED) for each in verdict.local]
    return [*verdict.closed, *local, *verdict.notes]


def _zone(verdict: Verdict) -> int:
    """Return a bit mask of the destination-only rules: 2 for dangerous goods, 1 for others."""
    return sum({2 if finding.kind == "hazmat" else 1 for finding in verdict.local})


def _merged(verdicts: list[Verdict]) -> Verdict:
    parts = zip(*((each.closed, each.local, each.notes) for each in verdicts))
    return Verdict(*(tuple(dict.fromkeys(f for each in part for f in each)) for part in parts))


def _distinct(texts: list[str]) -> tuple[list[str], Array]:
    numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
    return list(numbers), np.array([numbers[text] for text in texts], int)
