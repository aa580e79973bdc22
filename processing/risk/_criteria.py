"""The parameters that choose acceptance criteria."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.risk.model.levels import CUSTOMARY_LEVELS, level_text
from ...core.tables.csv_files import builtin_table
from .. import parameters as p

if TYPE_CHECKING:
    from ...core.risk.societal.criteria import Criteria
    from ..run import Run


def criteria_parameters() -> list[p.Definition]:
    """A built-in set, and a table of the user's own limits."""
    sets = list(dict.fromkeys(builtin_table("criteria").column("set")))
    return [
        p.choice(
            "CRITERIA",
            "Acceptance criteria",
            sets,
            optional=True,
            help="The limits by which the risk is judged.",
        ),
        p.table(
            "CRITERIA_TABLE",
            "Your own criteria",
            optional=True,
            advanced=True,
            help="Limits to use alone or beside the chosen set, with the fields measure, "
            "frequency, group, n_from, n_to, slope, above and label.",
        ),
    ]


def read_criteria(run: Run, places_only: bool = False) -> Criteria:
    """The chosen limits, of which there may be none. `Criteria.levels` gives those for a map."""
    from ...core.risk.societal.criteria import make_criteria

    return make_criteria(
        run.choice("CRITERIA"), run.optional_table("CRITERIA_TABLE"), run.progress, places_only
    )


def level_parameters() -> list[p.Definition]:
    """Levels of risk on a map, typed or taken from criteria."""
    hint = "Such as 1e-5; 1e-6. With neither these nor criteria, each decade from 1e-4 to 1e-8."
    return [p.text("LEVELS", "Levels (a year)", optional=True, help=hint), *criteria_parameters()]


def read_levels(run: Run) -> dict[float, str]:
    """The levels, falling, each with the label of its criterion or else with ""."""
    criteria = read_criteria(run, places_only=True)
    labels = {**dict.fromkeys(run.numbers("LEVELS", above=0), ""), **dict(criteria.levels())}
    if criteria.of("individual"):
        run.progress.info(
            "Limits of individual risk are applied to the map as it is, for a person who is "
            "always there."
        )
    if not labels:
        labels = dict.fromkeys(CUSTOMARY_LEVELS, "")
        run.progress.info(f"The levels are {', '.join(map(level_text, labels))} a year.")
    return dict(sorted(labels.items(), reverse=True))
