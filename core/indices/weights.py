"""Weights of indicators: equal, typed in a table, or from a ranking, comparisons or scores.

Every function gives weights of 0 or more that sum to 1, by indicator, in the order given.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection, Mapping

from ..errors import listed, suggestion
from ..progress import Progress
from ..tables import Row, Table, folded, matching_choice

Weights = dict[str, float]

MAX_COMPARED = 200
_COMPETENCE = "competence"
_ROW_IDS = ("fid", "id")
_VERDICTS = {">": 1.5, "=": 1.0, "<": 0.5}


def normalised(amounts: Mapping[str, float]) -> Weights:
    """Amounts, not all zero, scaled to sum to 1.

    >>> normalised({"road": 3, "weather": 1})
    {'road': 0.75, 'weather': 0.25}
    """
    total = math.fsum(amounts.values())
    return {name: amount / total for name, amount in amounts.items()}


def equal_weights(indicators: Collection[str]) -> Weights:
    """The same weight for each indicator."""
    return normalised(dict.fromkeys(indicators, 1.0))


def read_weights(table: Table | None, indicators: Collection[str], progress: Progress) -> Weights:
    """The weight of each of ``indicators`` from a table of `indicator` and `weight`.

    Without a table the weights are equal. A name in the table that is not an indicator is
    refused. An indicator that the table lacks gets 0, with a warning.

    >>> rows = [{"indicator": "Road", "weight": 3}, {"indicator": "weather", "weight": "1"}]
    >>> read_weights(Table.from_dicts("Weights", rows), ["road", "weather"], Progress())
    {'road': 0.75, 'weather': 0.25}
    """
    if table is None:
        progress.info(
            "No table of weights was given, so the weights are equal.", assumed="equal weights"
        )
        return equal_weights(indicators)
    table.require("indicator", "weight")
    amounts: dict[str, float] = {}
    for row in indicator_rows(table).values():
        name = row.choice("indicator", indicators)
        if name in amounts:
            raise row.error(f"'{name}' is listed twice. Keep one row.", "indicator")
        amounts[name] = row.number("weight", minimum=0)
        if amounts[name] > 1e100:
            raise row.error(f"'{row.text('weight')}' is too large. Scale the weights.", "weight")
    unlisted = [name for name in indicators if name not in amounts]
    if unlisted:
        progress.warn(
            f"{table.name} has no row for {listed(unlisted, 20)}, so the weight there is 0. "
            "Add a row for each indicator that should count."
        )
    total = math.fsum(amounts.values())
    if total and not math.isclose(total, 1, rel_tol=1e-6):
        progress.info(f"{table.name}: the weights sum to {total:g} and were scaled to sum to 1.")
    return _shares(table, {name: amounts.get(name, 0.0) for name in indicators}, "weight")


def indicator_rows(table: Table) -> dict[str, Row]:
    """The rows of a table by their `indicator`, which must be filled in and not repeated."""
    table.require("indicator")
    rows: dict[str, Row] = {}
    for row in table:
        if not row.key("indicator"):
            raise row.missing("indicator")
        if rows.setdefault(row.key("indicator"), row) is not row:
            name = row.text("indicator")
            raise row.error(f"'{name}' is listed twice. Keep one row.", "indicator")
    if not rows:
        raise table.error("there are no rows. Add one for each indicator.")
    return {row.text("indicator"): row for row in rows.values()}


def ranking_weights(table: Table, progress: Progress) -> Weights:
    """Rank-sum weights: w ∝ n + 1 − place, where `rank` 1 matters most and ties share places.

    >>> rows = [{"indicator": name, "rank": rank} for name, rank in zip("abcd", (1, 2, 2, 3))]
    >>> ranking_weights(Table.from_dicts("Ranking", rows), Progress())
    {'a': 0.4, 'b': 0.25, 'c': 0.25, 'd': 0.1}
    """
    rows = indicator_rows(table)
    if _other_fields(table):
        table.require("rank")
        ranks = {name: row.number("rank", above=0) for name, row in rows.items()}
    else:
        progress.info(f"{table.name} has no field 'rank', so the first row matters most.")
        ranks = {name: place for place, name in enumerate(rows, 1)}
    points: dict[float, float] = {}
    lesser = 0
    for rank, group in itertools.groupby(sorted(ranks.values(), reverse=True)):
        tied = len(list(group))
        points[rank] = lesser + (tied + 1) / 2
        lesser += tied
    return normalised({name: points[rank] for name, rank in ranks.items()})


def pairwise_weights(table: Table, progress: Progress) -> Weights:
    """α_i = Σ_j β_ij / Σ_i Σ_j β_ij, from a square table with a field for each indicator.

    β_ij is 1.5 (or ``>``) if row i matters more than column j, 1 (``=``) if as much and 0.5
    (``<``) if less. An empty cell follows from its mirror image.
    """
    rows = indicator_rows(table)
    if len(rows) > MAX_COMPARED:
        raise table.error(f"at most {MAX_COMPARED} indicators can be compared. Use a ranking.")
    columns: dict[str, str] = {}
    for field in _other_fields(table):
        name = matching_choice(field, rows)
        if name is None:
            raise table.error(f"the field '{field}' has no row. {suggestion(field, rows)}")
        columns[name] = field

    def typed(first: str, second: str) -> float | None:
        return _verdict(rows[first], columns[second]) if second in columns else None

    beta = {(name, name): 1.0 for name in rows}
    for name, row in rows.items():
        if typed(name, name) not in (None, 1.0):
            cell = row.text(columns[name])
            raise row.error(f"'{cell}' compares '{name}' with itself. Write 1.", columns[name])
    for first, second in itertools.combinations(rows, 2):
        ahead, back = typed(first, second), typed(second, first)
        if ahead is None:
            if back is None:
                raise rows[first].error(
                    f"'{first}' is not compared with '{second}'. Write 1.5, 1 or 0.5.", second
                )
            ahead = 2 - back
        elif back is not None and ahead + back != 2:
            raise rows[second].error(
                f"the table is inconsistent: '{first}' against '{second}' is {ahead:g}, so this "
                f"cell must be {2 - ahead:g}, not '{rows[second].text(columns[first])}'.",
                columns[first],
            )
        beta[first, second], beta[second, first] = ahead, 2 - ahead
    _warn_of_circle(table, list(rows), beta, progress)
    return normalised({name: sum(beta[name, other] for other in rows) for name in rows})


def expert_weights(table: Table, progress: Progress) -> Weights:
    """w ∝ the mean score, from a table with a field for each expert.

    A row named ``competence`` weights the experts. An empty score is left out of its mean.
    """
    rows = indicator_rows(table)
    experts = _other_fields(table)
    if not experts:
        raise table.error("there are no scores. Add a field for each expert.")
    competence = dict.fromkeys(experts, 1.0)
    competence_row = matching_choice(_COMPETENCE, rows)
    if competence_row:
        row = rows.pop(competence_row)
        competence = {expert: row.number(expert, minimum=0, maximum=1e6) for expert in experts}
        progress.info(f"The row '{competence_row}' weights the experts. It is not an indicator.")
    progress.info(f"The experts are the fields {listed(experts, 20)}.")
    means = {}
    for name, row in rows.items():
        cells = {field: row.optional_number(field, minimum=0, maximum=1e6) for field in experts}
        scores = {expert: score for expert, score in cells.items() if score is not None}
        total = sum(competence[expert] for expert in scores)
        if not total:
            raise row.error(f"no expert who counts has scored '{name}'. Add a score.")
        if len(scores) < len(experts):
            progress.info(f"'{name}' is the mean of {len(scores)} scores of {len(experts)}.")
        means[name] = sum(competence[expert] * score for expert, score in scores.items()) / total
    return _shares(table, means, "score")


METHODS: dict[str, Callable[[Table, Progress], Weights]] = {
    "pairwise": pairwise_weights,
    "ranking": ranking_weights,
    "experts": expert_weights,
    "equal": lambda table, _: equal_weights(indicator_rows(table)),
}


def _other_fields(table: Table) -> list[str]:
    return [field for field in table.fields if folded(field) not in ("indicator", *_ROW_IDS)]


def _shares(table: Table, amounts: Mapping[str, float], what: str) -> Weights:
    if not any(amounts.values()):
        raise table.error(f"no {what} is above 0. At least one must be.")
    return normalised(amounts)


def _verdict(row: Row, field: str) -> float | None:
    if row.text(field) in _VERDICTS:
        return _VERDICTS[row.text(field)]
    verdict = row.optional_number(field)
    if verdict is not None and verdict not in _VERDICTS.values():
        raise row.error(
            f"'{row.text(field)}' is not a comparison. Write 1.5 if the row matters more than "
            "the column, 1 if as much, and 0.5 if less.",
            field,
        )
    return verdict


def _warn_of_circle(
    table: Table, names: list[str], beta: Mapping[tuple[str, str], float], progress: Progress
) -> None:
    """Name three indicators that no ranking could have put in this relation."""
    at_most = {name: {other for other in names if beta[name, other] >= 1} for name in names}
    for first, second in itertools.permutations(names, 2):
        beyond = at_most[second] - at_most[first]
        if second in at_most[first] and beyond:
            third = min(beyond)
            signs = {verdict: sign for sign, verdict in _VERDICTS.items()}
            progress.warn(
                f"{table.name} is inconsistent: it goes in a circle, '{first}' "
                f"{signs[beta[first, second]]} '{second}' {signs[beta[second, third]]} '{third}' "
                f"> '{first}'. The weights follow the table as it is. Check these three."
            )
            return
