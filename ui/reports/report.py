"""A self-contained HTML report that prints well. Every text that goes in is escaped."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from numbers import Integral, Real
from typing import TYPE_CHECKING

from ...core.progress import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CSS = """
body { font: 10.5pt/1.45 system-ui, sans-serif; color: #1a1a1a; max-width: 190mm;
  margin: 2em auto; padding: 0 1em; }
h1 { font-size: 1.7em; border-bottom: 3px solid #721f81; padding-bottom: .2em; }
h2 { font-size: 1.2em; margin-top: 1.6em; break-after: avoid; }
table { border-collapse: collapse; margin: .8em 0; min-width: 60%; }
th, td { text-align: left; vertical-align: top; padding: .25em .7em .25em 0;
  border-bottom: 1px solid #ddd; overflow-wrap: break-word; }
thead th { border-bottom: 1.5px solid #555; }
.number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap; }
.alert { border-left: 4px solid #d55e00; background: #fdf1e8; padding: .5em .8em; }
figure { margin: 1em 0; } figure, tr, li { break-inside: avoid; }
img { max-width: 100%; } figcaption { color: #555; font-size: .9em; }
@page { margin: 16mm; } @media print { body { margin: 0; padding: 0; } }
"""


def formatted(value: object) -> str:
    """A value as a report shows it: numbers to three or four digits, and nothing as a dash."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if isinstance(value, Real):
        number = float(value)
        if math.isnan(number):
            return "–"
        if 0 < abs(number) < 1e-3:
            return f"{number:.2e}".replace("e-0", "e-")
        return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"
    return "–" if value is None else str(value)


class Report:
    """A page that is built from top to bottom."""

    def __init__(self, title: str) -> None:
        self._title = escape(title)
        self._parts: list[str | tuple[Figure, str]] = []

    def heading(self, text: str) -> None:
        """Start a section."""
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str, alert: bool = False) -> None:
        """Add a paragraph, which stands out if it is an ``alert``."""
        self._parts.append(f"<p{' class=alert' if alert else ''}>{escape(text)}</p>")

    def bullets(self, texts: Iterable[str]) -> None:
        """Add a list."""
        self._parts.append(f"<ul>{''.join(f'<li>{escape(text)}</li>' for text in texts)}</ul>")

    def facts(self, facts: Mapping[str, object]) -> None:
        """Add a table of names and values."""
        rows = (
            f"<tr><th>{escape(name)}</th><td>{escape(formatted(value))}</td></tr>"
            for name, value in facts.items()
        )
        self._parts.append(f"<table>{''.join(rows)}</table>")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Add a table, with its columns of numbers set to the right."""
        body = list(rows)
        is_number = [
            any(isinstance(row[i], Real) and not isinstance(row[i], bool) for row in body)
            for i in range(len(header))
        ]

        def line(tag: str, cells: Sequence[object]) -> str:
            return "".join(
                f"<{tag}{' class=number' if right else ''}>{escape(formatted(cell))}</{tag}>"
                for cell, right in zip(cells, is_number)
            )

        lines = "\n".join(f"<tr>{line('td', row)}</tr>" for row in body)
        self._parts.append(f"<table><thead><tr>{line('th', header)}</tr></thead>{lines}</table>")

    def chart(self, figure: Figure, caption: str) -> None:
        """Add a figure from `charts.chart`."""
        self._parts.append((figure, escape(caption)))

    def html(
        self,
        warnings: Sequence[str],
        notes: Sequence[str],
        inputs: Mapping[str, str],
        progress: Progress | None = None,
    ) -> str:
        """The whole page, ending with the record of the run."""
        record = Report("")
        for heading, texts in (("Warnings", warnings), ("Assumptions and notes", notes)):
            if texts:
                record.heading(heading)
                record.bullets(texts)
        record.heading("Inputs")
        record.facts(inputs)
        parts = (progress or Progress()).each([*self._parts, *record._parts])
        body = "\n".join(part if isinstance(part, str) else _drawn(*part) for part in parts)
        return (
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
            f"<title>{self._title}</title><style>{_CSS}</style></head>\n"
            f"<body><h1>{self._title}</h1>\n{body}\n</body></html>\n"
        )


def _drawn(figure: Figure, caption: str) -> str:
    from ..charts import data_address

    return (
        f'<figure><img alt="{caption}" src="{data_address(figure)}">'
        f"<figcaption>{caption}</figcaption></figure>"
    )
