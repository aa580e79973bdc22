"""Brings each catalogue under resources/translations up to date with the English labels.

A new label gets an empty row to fill in, and the row of a label that is gone is dropped.
To start a language, make an empty file such as de.csv first.
"""

from __future__ import annotations

import ast
import csv
import re
from collections.abc import Iterator
from typing import Any

from ..core import RESOURCES
from ..ui.desktop.input_layers import TEMPLATES
from ..ui.desktop.sample_contents import FAMILIES
from ..ui.desktop.study_file import INPUTS, RESULTS
from ..ui.translation import CATALOGUES, read_catalogue
from .headless import with_provider

_ROOT = RESOURCES.parent
_COLOUR = re.compile(r"colours\.|'#|\w+_COLOURS|styles\.CLEAR|_UNTOUCHED")


def labels(provider: Any) -> list[str]:
    """Every name and label: of the algorithms, the menu, the panel, the forms and the legends."""
    found = set(_written_labels())
    for algorithm in provider.algorithms():
        definitions = [*algorithm.parameterDefinitions(), *algorithm.outputDefinitions()]
        found |= {algorithm.displayName(), algorithm.group()}
        found |= {definition.description() for definition in definitions}
        for definition in algorithm.parameterDefinitions():
            words = definition.metadata().get("words", {})
            found |= {text for code, text in words.items() if text not in ("", code)}
    for template in (*TEMPLATES, *INPUTS):
        found |= {template.title, *template.pages()}
        for field in template.fields():
            found |= {field.label, field.hint}
            found |= set(field.choices.values()) if field.name != "substance" else set()
    found |= {result.title for result in RESULTS.values()}
    for family in FAMILIES:
        found |= {family.title, *(shown.title for shown in family.layers)}
    return sorted(found - {""})


def refresh(provider: Any) -> None:
    """Rewrite the catalogues, and say how many rows of each are empty."""
    wanted = labels(provider)
    for path in sorted(CATALOGUES.glob("*.csv")):
        known = {row["english"]: row for row in read_catalogue(path)}
        rows = [known.get(label, {"english": label}) for label in wanted]
        with path.open("w", encoding="utf-8", newline="") as file:
            fields = ["english", "translation", "translated_by"]
            writer = csv.DictWriter(file, fields, lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
        empty = sum(not row.get("translation") for row in rows)
        print(f"{path.name}: {len(rows)} labels, {empty} to translate")


def _written_labels() -> Iterator[str]:
    """The texts that the source hands to `tr`, and the labels of a style's classes."""
    for path in (*_ROOT.glob("ui/**/*.py"), *_ROOT.glob("processing/**/*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr":
                label = getattr(node.args[0], "value", None)
            elif isinstance(node, ast.Tuple) and _is_legend_class(node):
                label = getattr(node.elts[-2], "value", None)
            else:
                continue
            if isinstance(label, str):
                yield label


def _is_legend_class(node: ast.Tuple) -> bool:
    """Whether it ends in a label and a colour."""
    parts = [ast.unparse(part) for part in node.elts]
    return len(parts) > 1 and bool(_COLOUR.match(parts[-1])) and not _COLOUR.match(parts[-2])


if __name__ == "__main__":
    with_provider(refresh)
