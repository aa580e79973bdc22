"""Matplotlib figures for reports, made without pyplot so that any thread may draw them."""

from __future__ import annotations

import base64
import io
import warnings
from typing import Any

from matplotlib.figure import Figure

from ..colours import SERIES


def chart(
    x_label: str = "", y_label: str = "", height_in: float = 3.6, polar: bool = False
) -> tuple[Figure, Any]:
    """A figure as wide as a report's page, with one set of axes."""
    figure = Figure(figsize=(7.2, height_in), constrained_layout=True)
    axes = figure.add_subplot(polar=polar)
    axes.set(xlabel=x_label, ylabel=y_label, axisbelow=True)
    axes.set_prop_cycle(color=SERIES)
    axes.grid(color="#dddddd", linewidth=0.6)
    if not polar:
        for side in ("top", "right"):
            axes.spines[side].set_visible(False)
    return figure, axes


def literal(text: str, longest: int = 40) -> str:
    """A user's text as a label: short, never a formula, and never left out of a legend."""
    text = text if len(text) <= longest else f"{text[: longest - 1]}…"
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def picture_of(figure: Figure, file_format: str, dpi: int) -> bytes:
    """A figure as the bytes of a "png" or "svg" file."""
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # A letter that the font lacks shows as a box.
        figure.savefig(picture, format=file_format, dpi=dpi, metadata={"Date": None})
    return picture.getvalue()


def data_address(figure: Figure) -> str:
    """A figure as an SVG picture inside an address, from which a browser runs nothing."""
    return "data:image/svg+xml;base64," + base64.b64encode(picture_of(figure, "svg", 130)).decode()
