"""A self-contained HTML report that prints well. Every text that goes in is escaped."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from numbers import Integral, Real
from typing import TYPE_CHECKING

from ...core.progress import Progress
from ...core.rounding import several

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
.byline { color: #555; margin-top: -.5em; }
td.conclusion, td.exceeded { border: 0; border-left: 4px solid #0072b2; background: #eef5fa;
  padding: .3em .9em; } td p { margin: .45em 0; }
td.exceeded { border-color: #d55e00; background: #fdf1e8; }
div.annex { font-size: .88em; }
h1.annex { font-size: 1.5em; margin-top: 2.5em; break-before: page; }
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


class Rounded(str):
    """A figure that has been rounded and written out. A table sets it as it does a number."""

    __slots__ = ()


Record = tuple[Sequence[str], Sequence[str], Mapping[str, str]]  # warnings, notes and inputs


class Report:
    """A page that is built from top to bottom."""

    def __init__(self, title: str) -> None:
        self.title, self._has_annex = title, False
        self._after_conclusion = 0
        self._parts: list[str | tuple[Figure, str]] = []

    def byline(self, facts: Mapping[str, str]) -> None:
        """Add a line under the title, such as the author and the date."""
        words = (f"{escape(name)}: {escape(value)}" for name, value in facts.items())
        self._parts.append(f"<p class=byline>{' &nbsp;·&nbsp; '.join(words)}</p>")

    def conclusion(self, paragraphs: Sequence[str], alert: bool = False) -> None:
        """Add the answer in a box, with its first sentence in bold."""
        first, *rest = map(escape, paragraphs)
        head, stop, tail = first.partition(". ")
        lines = "".join(f"<p>{one}</p>" for one in (f"<strong>{head}{stop}</strong>{tail}", *rest))
        look = "exceeded" if alert else "conclusion"
        self._parts.append(f"<table width=100%><tr><td class={look}>{lines}</td></tr></table>")
        self._after_conclusion = len(self._parts)

    def open_with(self, answer: Sequence[str]) -> None:
        """Put the log's answer first, unless the report has a conclusion of its own."""
        if answer and not self._after_conclusion:
            rest, self._parts = self._parts, []
            self.conclusion(answer)
            self._parts += rest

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
            any(
                isinstance(row[i], (Real, Rounded)) and not isinstance(row[i], bool) for row in body
            )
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

    def annex(self, title: str) -> None:
        """Start a part for look-up, on a new page and in smaller type."""
        opening = "" if self._has_annex else "<div class=annex>"
        self._parts.append(f"{opening}<h1 class=annex>{escape(title)}</h1>")
        self._has_annex = True

    def html(
        self,
        warnings: Sequence[str],
        notes: Sequence[str],
        inputs: Mapping[str, str],
        progress: Progress | None = None,
    ) -> str:
        """The whole page, ending with the record of the run."""
        body = self.body((warnings, notes, inputs), _drawn, progress or Progress())
        return (
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
            f"<title>{escape(self.title)}</title><style>{_CSS}</style></head>\n"
            f"<body>{body}\n</body></html>\n"
        )

    def body(self, record: Record, draw: Callable[[Figure, str], str], progress: Progress) -> str:
        """The HTML from the title to the end. `draw` gives that of a figure and its caption."""
        warnings, notes, inputs = record
        last = Report("")
        last._has_annex = self._has_annex
        last.annex("Annex: record of the run")
        for heading, texts in (("Warnings", warnings), ("Assumptions and notes", notes)):
            if texts:
                last.heading(heading)
                last.bullets(texts)
        last.heading("Inputs")
        last.facts(inputs)
        own = list(self._parts)
        if warnings:
            count = several(len(warnings), "warning")
            own.insert(self._after_conclusion, f"<p>The annex lists {count} on this run.</p>")
        parts = progress.each([f"<h1>{escape(self.title)}</h1>", *own, *last._parts])
        return (
            "\n".join(part if isinstance(part, str) else draw(*part) for part in parts) + "</div>"
        )


def _drawn(figure: Figure, caption: str) -> str:
    from ..charts import data_address

    return (
        f'<figure><img alt="{caption}" src="{data_address(figure)}">'
        f"<figcaption>{caption}</figcaption></figure>"
    )
