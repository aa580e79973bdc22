"""Writes docs/algorithms.md, the reference of every algorithm, from the provider itself."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from ..core import RESOURCES
from ..core.tables import as_text
from ..core.tables.text import joined
from ..processing.parameters import is_advanced, is_optional
from ..ui.desktop.manual import anchor
from ..ui.desktop.menu import in_menu_order
from .headless import with_provider

PAGE = RESOURCES.parent / "docs" / "algorithms.md"
_INTRODUCTION = """# Algorithm reference

`make docs` writes this page from the provider. A parameter marked † is under Advanced in the
dialog. A script gives a choice by its code, and a dialog shows it in words.
An output that is a layer or a file is also a parameter, which says where it goes.
"""
_KINDS = {
    "source": "layer or table",
    "boolean": "true or false",
    "string": "text",
    "crs": "CRS",
    "outputVector": "layer or table",
    "outputRaster": "GeoTIFF",
    "outputHtml": "HTML file",
    "outputFile": "file",
    "outputNumber": "number",
    "outputString": "text",
    "outputBoolean": "true or false",
}
_ADVANCED = " †"
_SIGNS = {"above": ">", "minimum": "≥", "maximum": "≤"}
# Parameters that many algorithms take alike are listed once: those of the algorithm named here.
_SHARED = {"Study parameters": "buildscenarios", "Clearance parameters": "safetybuffers"}


def reference(provider: Any) -> str:
    """The whole page."""
    algorithms = in_menu_order(provider.algorithms())
    counts = Counter(_plain(row) for algorithm in algorithms for row in _parameter_rows(algorithm))
    shared = {
        title: [row for row in _parameter_rows(provider.algorithm(name)) if counts[_plain(row)] > 3]
        for title, name in _SHARED.items()
    }
    families = [(group, list(own)) for group, own in groupby(algorithms, lambda a: a.group())]
    parts = [_INTRODUCTION, "| Group | Algorithms |\n|---|---|"]
    for group, own in families:
        parts[-1] += f"\n| {group} | {', '.join(_link(a.displayName()) for a in own)} |"
    for group, own in families:
        parts.append(f"## {group}")
        for algorithm in own:
            parts += _section(algorithm, shared)
    for title, rows in shared.items():
        parts += [f"## {title}", _parameter_table(rows)]
    return "\n\n".join(part.strip() for part in parts) + "\n"


def _section(algorithm: Any, shared: dict[str, list[str]]) -> Iterator[str]:
    yield f"### {algorithm.displayName()}"
    yield f"`{algorithm.id()}`"
    yield re.sub(r"</?(html|body|p|h\d|br)\b[^>]*>", "", algorithm.shortHelpString())
    rows = _parameter_rows(algorithm)
    for title, common in shared.items():
        plain = set(map(_plain, common))
        if plain <= set(map(_plain, rows)):
            rows = [row for row in rows if _plain(row) not in plain]
            yield f"It takes the {_link(title.lower())}{', and these:' if rows else '.'}"
    if rows:
        yield _parameter_table(rows)
    outputs = [
        _row(f"`{output.name()}`", output.description(), _KINDS.get(output.type(), output.type()))
        for output in sorted(
            algorithm.outputDefinitions(), key=lambda o: ":" in o.name() and o.name()
        )
    ]
    yield "\n".join(["| Output | Meaning | Kind |", "|---|---|---|", *outputs])


def _plain(row: str) -> str:
    """A row without the mark that says where a dialog shows its parameter."""
    return row.replace(_ADVANCED, "")


def _parameter_table(rows: list[str]) -> str:
    return "\n".join(["| Parameter | Meaning | Value | Default |", "|---|---|---|---|", *rows])


def _parameter_rows(algorithm: Any) -> list[str]:
    return [
        _row(
            f"`{definition.name()}`{_ADVANCED * is_advanced(definition)}",
            ". ".join(filter(None, (definition.description(), definition.help()))),
            _kind(definition),
            _default(definition),
        )
        for definition in algorithm.parameterDefinitions()
        if not definition.isDestination()
    ]


def _default(definition: Any) -> str:
    default = definition.defaultValue()
    if isinstance(default, bool):
        return f"`{str(default).lower()}`"
    if isinstance(default, (str, int, float)):
        return f"`{as_text(default)}`"
    return "" if is_optional(definition) else "**required**"


def _kind(definition: Any) -> str:
    if definition.type() == "enum":
        words = definition.metadata()["words"]
        return ", ".join(_option(code, words[code]) for code in definition.options())
    limits = definition.metadata().get("limits", {})
    said = [f"{sign} {limits[key]:.12g}" for key, sign in _SIGNS.items() if key in limits]
    return f"{_KINDS.get(definition.type(), definition.type())} {', '.join(said)}".strip()


def _option(code: str, words: str) -> str:
    """A choice's code, with what a dialog shows for it where that cannot be guessed."""
    return f"`{code}`" if joined(words) in ("", joined(code)) else f"`{code}` ({words})"


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _link(heading: str) -> str:
    return f"[{heading}](#{anchor(heading)})"


def write(provider: Any) -> None:
    """Write the page."""
    PAGE.write_text(reference(provider), encoding="utf-8")


if __name__ == "__main__":
    with_provider(write)
