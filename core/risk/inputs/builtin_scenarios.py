"""The built-in scenarios of equipment: each of its releases, through the event tree."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from ...effects.release.openings import circle_m2
from ...effects.release.outflow import Outflow
from ...errors import InputError
from ..model.method import Method
from ..model.release import Release
from ..scenarios.event_trees import TreeEnd, tree_ends
from ..scenarios.ignition import Ignition, burns, graded_ignition, mchs_ignition
from ..scenarios.steady_releases import SteadyRelease, needed, rounded
from .equipment import DETAILED_ONLY, Equipment
from .equipment_library import LossOfContainment
from .scenario_table import ScenarioRow
from .screening_scenarios import rises, screening_scenarios

ASSUMPTIONS = (
    "Outcomes come from the equipment library and the built-in event trees, whose figures are "
    "generic. To see their sources or change them, run 'Build scenarios' and give its table as "
    "SCENARIOS."
)
Values = dict[str, Any]
_LEAST_FLASHED = 0.01  # so that a liquid kept at its boiling point stays one


def builtin_scenarios(
    equipment: Equipment, mass_kg: float | None, method: Method
) -> tuple[ScenarioRow, ...]:
    """Return the scenarios of an accident to this equipment, as rows of SCENARIOS."""
    equipment.check_kind()
    substance = equipment.substance
    if not substance.flammable and substance.probit is None:
        raise equipment.row.error(
            f"'{substance.name}' neither burns nor has a toxic probit, so the emitter has no "
            "outcome. Give its heat of combustion or its probit in SUBSTANCES.",
            "substance",
        )
    equipment.note_doubts()
    if equipment.is_screening:
        return tuple(screening_scenarios(equipment, mass_kg))
    losses = [loss for loss in equipment.losses if loss.frequency]
    losses = losses if equipment.is_line else _marked_for_a_strike(losses)
    total = math.fsum(loss.frequency for loss in losses)
    if all(loss.is_share for loss in losses):
        total = max(total, 1.0)
    return tuple(
        row
        for loss in losses
        for row in _rows(loss, loss.frequency / total, equipment, mass_kg, method)
    )


def _marked_for_a_strike(losses: Sequence[LossOfContainment]) -> list[LossOfContainment]:
    """Leave `on_domino` on the largest of the marked releases, or of all if none is marked.

    Otherwise a struck station would mostly lose its hose, which fails far more often by itself
    than its tanker does, and better valves on the hose would make a strike worse.
    """

    def size(loss: LossOfContainment) -> tuple[float, ...]:
        if loss.on_domino:
            return (1, loss.fields.get("opening") == "rupture")
        is_whole = "hole_mm" not in loss.fields
        sizes = loss.fields.get("hole_mm", 0), loss.spill_m3, loss.fields.get("duration_s")
        return (0, is_whole, *(math.inf if each is None else each for each in sizes))

    largest = max(map(size, losses))
    return [replace(loss, on_domino=size(loss) == largest) for loss in losses]


def _rows(
    loss: LossOfContainment,
    share: float,
    equipment: Equipment,
    mass_kg: float | None,
    method: Method,
) -> Iterator[ScenarioRow]:
    """Yield a row for each effect of each end of a release's event tree."""
    substance, values = equipment.substance, _sized(loss, equipment, mass_kg)
    outflow = _outflow(values, equipment, mass_kg)
    if equipment.length_m and loss.unblocked_s:  # A line that is shut off still drains.
        bore_mm = values.get("pipe_mm") or equipment.pipe_mm
        held_kg = equipment.length_m * circle_m2(bore_mm / 1000)
        held_kg *= _release(values, equipment, mass_kg).contents.state.density_kg_m3
        draining_s = rounded(values["duration_s"] + held_kg / _first_rate_kg_s(outflow), 4)
        values["duration_s"] = min(draining_s, loss.unblocked_s)
    is_sudden = values.get("opening") == "rupture"
    ignition = _ignition(loss, outflow, is_sudden, method, equipment.spill_k)
    # Where the tables give late ignition a probability, the site's own sources do not set it.
    is_by_site = ignition.late == 1 and not ignition.toxic
    for end in tree_ends("library", _state(outflow, method), is_sudden, ignition):
        name, models = f"{loss.name}: {end.name}", _models(end, outflow, is_sudden, ignition)
        for model in models:
            own = values | _further_fields(model, end, loss, equipment)
            if model == "flash_fire" and model not in method.detailed_models:
                own |= {"dispersion": "still_air"} if is_sudden and rises(substance) else {}
            yield ScenarioRow(
                name,
                rounded(share * end.probability, 10),
                model,
                tuple(sorted(own.items())),
                release=loss.name,
                accident=name if len(models) > 1 else "",
                on_domino=loss.on_domino,
                ignition="late" if end.is_lit_late and is_by_site else "",
                error_fac=loss.error_fac,
                source=f"Release: {loss.source}. {end.source}.",
            )


def _sized(loss: LossOfContainment, equipment: Equipment, mass_kg: float | None) -> Values:
    """Return a release's fields of SCENARIOS, with those that depend on the emitter's mass."""
    values, substance = dict(loss.fields), equipment.substance
    if values.get("opening") == "both_ends" and mass_kg and "path_m" in values:
        # A pipe from a vessel is short: its two ends flow as one hole of twice the area.
        wide_mm = rounded(math.sqrt(2) * values["pipe_mm"], 6)
        values |= {"hole_mm": wide_mm, "pipe_mm": wide_mm}
        del values["opening"]
    elif values.get("opening") == "both_ends":
        values.pop("path_m", None)
    if loss.spill_m3:
        spilt_kg = rounded(loss.spill_m3 * needed(substance, "liquid_density_kg_m3"), 6)
        values["mass_kg"] = min(mass_kg or math.inf, spilt_kg)
    elif mass_kg is None and (
        values.get("opening") in ("rupture", "emptied") or loss.bund == "tank"
    ):
        raise equipment.lacks("mass_kg", f"for the outcomes of the kind {equipment.kind}")
    if substance.state == "gas":
        values.pop("bund_m2", None)
    elif loss.bund == "tank" and mass_kg:
        volume_m3 = mass_kg / needed(substance, "liquid_density_kg_m3")
        values["bund_m2"] = rounded(volume_m3 / (equipment.own_or_usual("head_m") or 1.0), 4)
    elif loss.bund != 1 and (bund_m2 := equipment.number("bund_m2")):
        values["bund_m2"] = rounded(float(loss.bund) * bund_m2, 6)
    return values


def _release(values: Values, equipment: Equipment, mass_kg: float | None) -> Release:
    own = {"substance": equipment.substance, "mass_kg": mass_kg, **values}
    unread = DETAILED_ONLY - equipment.read
    fields = {"air_c": equipment.air_c, **equipment.release_fields(own), **own}
    equipment.read -= unread  # They count as used only once an effect takes them.
    return Release(**fields)


def _outflow(values: Values, equipment: Equipment, mass_kg: float | None) -> Outflow:
    release = _release(values, equipment, mass_kg)
    try:
        release.check_release()
        return release.outflow
    except InputError as fault:
        raise equipment.row.error(str(fault)) from None


def _first_rate_kg_s(outflow: Outflow) -> float:
    """Return the mean of all that flows in the first 20 s, which decides on direct ignition."""
    if jet := outflow.airborne.first():
        return jet.rate_kg_s / outflow.airborne_share
    return outflow.spill.first_rate_kg_s if outflow.spill else 0.0


def _ignition(
    loss: LossOfContainment, outflow: Outflow, is_sudden: bool, method: Method, spill_k: float
) -> Ignition:
    """Return the method's ignition, with the probabilities that the release sets for itself."""
    substance, own = outflow.substance, loss.ignition
    size = SteadyRelease(outflow.mass_kg)
    if not is_sudden:
        size = SteadyRelease(_first_rate_kg_s(outflow), 1.0)
    table = mchs_ignition if method.name == "mchs404" else graded_ignition
    ignition = table(substance, size, spill_k)
    if not burns(substance) or not own:
        return ignition
    return ignition._replace(
        direct=own.get("direct", ignition.direct),
        late=own.get("late", min(own.get("late_at_most", 1.0), ignition.late)),
        bleve=own.get("bleve", ignition.bleve),
        source=f"that of the release, or else {ignition.source}",
    )


def _state(outflow: Outflow, method: Method) -> str:
    """Return the state that picks the event tree. A liquid that flashes is as a liquefied gas."""
    state = outflow.substance.state
    flashes = state != "gas" and outflow.airborne_share > _LEAST_FLASHED
    return "liquefied" if flashes and "jet_fire" in method.detailed_models else state


def _models(end: TreeEnd, outflow: Outflow, is_sudden: bool, ignition: Ignition) -> list[str]:
    """Return the effect models of a tree's end, without those that the release cannot feed."""
    missing = {*["pool_fire"] * (outflow.spill is None), *["jet_fire"] * is_sudden}
    models = [model for model in end.models if model not in missing]
    if not models:  # Nothing rains out of a liquid that is hot, so it burns as a gas does.
        return ["fireball" if is_sudden else "jet_fire"]
    if end.is_lit_late and ignition.toxic:  # The cloud poisons people before it is lit.
        is_puff = is_sudden and outflow.substance.state in ("gas", "liquefied")
        models.append("toxic_puff" if is_puff else "toxic_plume")
    return models


def _further_fields(
    model: str, end: TreeEnd, loss: LossOfContainment, equipment: Equipment
) -> Values:
    """Return the fields that one model takes beside those of the release."""
    if model == "pool_fire" and not end.is_lit_late:
        return {"pool_lit": "early"}
    if model == "fireball" and loss.is_heated:
        relief_bar = equipment.number("relief_bar")
        return {"heated": "yes", **({"relief_bar": relief_bar} if relief_bar else {})}
    return {}
