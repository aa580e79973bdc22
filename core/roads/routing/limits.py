"""The limits on a vehicle's size and weight."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial

from ...tables.units import FOOT_M
from ..network.rules import MODES, OTHER_TRAFFIC, QUALIFIERS
from . import quantities
from .conditional import Passage, Value, quoted
from .findings import CLOSES, PASSED, UNCHECKED, Finding, RuleTags, judged, stems, unreadable
from .modes import mode_chains, names_only
from .vehicle import Vehicle

# For each limit: its kind, the size of the vehicle that it bounds, and its greatest sane value.
_LIMITS = {
    **{f"maxheight{form}": ("height", "height_m", 30) for form in ("", ":physical", ":legal")},
    **{f"maxwidth{form}": ("width", "width_m", 30) for form in ("", ":physical", ":legal")},
    "width": ("width", "width_m", 30),
    "maxlength": ("length", "length_m", 200),
    **dict.fromkeys(
        ("maxweight", "maxweightrating", "maxgcweight", "maxgcweightrating"),
        ("weight", "weight_t", 500),
    ),
    # The unladen weight is not known, and is at most the laden one.
    **dict.fromkeys(("maxunladenweight", "maxemptyweight"), ("weight", "weight_t", 500)),
    "maxaxleload": ("axle load", "axle_t", 100),
    "maxbogieweight": ("bogie weight", "axle_t", 200),
}
_NO_LIMIT = {"none", "no", "unlimited"}
_UNSIGNED = {"default", "unsigned", "no_sign", "no_indications"}
_LIMIT_KEY = re.compile(f"({'|'.join(sorted(_LIMITS, key=len, reverse=True))})(?::(.*)| from .*)?")
_LOCAL = ("destination", "delivery")
_DOUBTFUL_M = 6.0  # Few signs show a greater height or width, so such a bare figure may be feet.


def limits(tags: RuleTags, passage: Passage) -> Iterator[Finding]:
    """Compare every limit with the vehicle. One that has an unusual key can lift no other."""
    vehicle = passage.vehicle
    found = list(filter(None, map(_LIMIT_KEY.fullmatch, stems(tags))))
    for key in dict.fromkeys(match[1] for match in found):
        chains = mode_chains(vehicle, key)
        chains[0][:0] = [f"{key}:{word}" for word in _LOCAL] * passage.is_local
        for chain in chains:
            yield from judged(tags, chain, passage, partial(_limit, key))
    for stem, key, rest in (match.group(0, 1, 2) for match in found):
        words = set(rest.split(":") if rest else ())
        named = words & {*MODES, *OTHER_TRAFFIC, "hazmat"}
        if stem == key or rest in named or words & set(_LOCAL):
            continue  # The chains have it.
        if not named or names_only(":".join(named), vehicle):
            read = _limit if words <= QUALIFIERS else _limit_of_unknown_kind
            yield from judged(tags, [stem], passage, partial(read, key))
    if vehicle.is_truck:
        for key in (key for key in tags if key.startswith("maxaxles")):
            yield Finding(UNCHECKED, "axles", f"a limit on axles ({quoted(tags, key)})")


def _limit_of_unknown_kind(key: str, value: Value, passage: Passage) -> Finding | None:
    """Take a figure that the vehicle exceeds as unreadable, if it is not known whom it binds."""
    finding = _limit(key, value, passage)
    is_exceeded = finding and finding.effect == CLOSES and finding.limit
    return unreadable(_LIMITS[key][0], value, passage) if is_exceeded else None


def _limit(key: str, value: Value, passage: Passage) -> Finding | None:
    """Compare a limit with the vehicle. At a signed limit it passes; at a physical one it hits."""
    kind, size, most = _LIMITS[key]
    vehicle, unit = passage.vehicle, size[-1]
    own = getattr(vehicle, size)
    if key == "maxbogieweight":  # A bogie is taken as two axles.
        own = min(2 * own, vehicle.weight_t)
    if value.word in _NO_LIMIT or (value.word in _UNSIGNED and own <= getattr(Vehicle, size)):
        return None
    if value.word in _UNSIGNED or value.word == "below_default":
        effect = CLOSES if vehicle.is_truck and value.word == "below_default" else UNCHECKED
        return Finding(effect, kind, f"a {kind} limit with no figure ({value.tag})")
    read = quantities.metres if unit == "m" else quantities.tonnes
    try:
        limit = min(read(part.strip(), most) for part in re.split("[;|]", value.word))
    except ValueError:
        return unreadable(kind, value, passage)
    is_physical = key == "width" or key.endswith(":physical")
    effect = CLOSES if own > limit or (is_physical and own == limit) else PASSED
    article = "an" if kind == "axle load" else "a"
    reason = f"{article} {kind} limit of {limit:.4g} {unit} ({value.tag})"
    is_bare = key.startswith(("maxheight", "maxwidth")) and not re.search(r"[^\d.,]", value.word)
    if is_bare and limit >= _DOUBTFUL_M and own > limit * FOOT_M:
        return Finding(UNCHECKED, kind, f"{reason}, which stops the vehicle if it is in feet")
    return Finding(effect, kind, reason, limit)
