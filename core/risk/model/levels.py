"""Levels of yearly risk, as they are compared and written."""

from __future__ import annotations

CUSTOMARY_LEVELS = (1e-4, 1e-5, 1e-6, 1e-7, 1e-8)
MAIN_LEVEL = 1e-6  # the yearly risk whose contour stands for a case
# A risk counts as at a level from this share of it: in float32, 1e-6 is a little less than 1e-6.
AT_LEVEL = 1 - 1e-6


def level_text(level: float) -> str:
    """A level as people write it.

    >>> level_text(1e-6), level_text(2.5e-4)
    ('1e-6', '2.5e-4')
    """
    digits, power = f"{level:.5e}".split("e")
    return f"{float(digits):g}e{int(power)}"
