"""Numbers as people type them: decimal commas, spaces in thousands, exponents."""

from __future__ import annotations

import math
import re
import sys

_SPACES = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'\u2019](?=\d{3}(?!\d))")
_LOOK_ALIKES = str.maketrans("\u2212\u2013еЕ", "--eE")  # minus, dash, and the Cyrillic E
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_MARKS = (",", "."), (".", ",")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?", re.ASCII)
    for mark, other in _MARKS
}
_RAISED = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]+")
_LOWERED = str.maketrans("⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "+-0123456789")
# Without a factor, 10-3 may be a range, and 2x103 may be a product. Neither is read.
_POWER_OF_TEN = re.compile(
    r"(?:([+-]?[\d.,]+) ?[xXх×·⋅∙•*] ?|(?=10 ?[\^*]))10 ?(?:\^|\*\*|(?=[+-]))\(?([+-]?\d+)\)?"
)


def parse_number(value: object, decimal_mark: str = "") -> float:
    """A finite number from a cell's value, or a ValueError that says what is wrong with it.

    ``decimal_mark`` is the mark that the rest of the table is known to use, if any. It settles
    whether ``1,500`` is one and a half or fifteen hundred.

    >>> parse_number("1 234,5"), parse_number("1,5E-06"), parse_number("1,500", decimal_mark=".")
    (1234.5, 1.5e-06, 1500.0)
    >>> parse_number("2x10-3"), parse_number("2,5·10⁻³"), parse_number("10^4")
    (0.002, 0.0025, 10000.0)
    """
    if isinstance(value, str):
        text = _plain(value, decimal_mark)
        number = float(text)
        if not number and float(text.lower().partition("e")[0]):
            raise ValueError("is too small to be told from zero")
    elif isinstance(value, (int, float)) and not isinstance(value, bool):
        number = math.inf if abs(value) > sys.float_info.max else float(value)
    else:
        raise ValueError("is not a number")
    if not math.isfinite(number):
        raise ValueError("is not a finite number")
    return number


def decimal_mark_shown(text: str) -> str:
    """The decimal mark that a text proves its writer to use, or "" if it proves none.

    >>> [decimal_mark_shown(text) for text in ("0,25", "2.5", "1,500", "1.234,5", "tank")]
    [',', '.', '', ',', '']
    """
    text = _tidy(text)
    for mark, other in _MARKS:
        if mark in text and _GROUPED[other].fullmatch(text):
            return mark
        is_decimal = mark in text and _PLAIN.fullmatch(text.replace(mark, "."))
        if is_decimal and not _GROUPED[mark].fullmatch(text):
            return mark
    return ""


def ambiguous_mark(text: str) -> str:
    """The mark in a number that may part its decimals or its thousands, or "" if there is none.

    >>> [ambiguous_mark(text) for text in ("1,500", "40.000", "0.125", "1,50", "1,500,000")]
    [',', '.', '', '', '']
    """
    found = _AMBIGUOUS.fullmatch(_tidy(text))
    return found[1] if found else ""


def ambiguity(text: str) -> str:
    """What is wrong with a number that has an `ambiguous_mark`, as the end of a sentence."""
    mark = ambiguous_mark(text)
    decimal, thousands = _tidy(text).replace(mark, "."), _tidy(text).replace(mark, "")
    return (
        f"may mean {float(decimal):g} or {thousands}, since '{mark}' can mark decimals or "
        "thousands. Write it without a thousands mark, or with another number of decimals"
    )


def is_number(value: object) -> bool:
    """Whether a value is a number under either decimal mark."""
    try:
        parse_number(value, ".")
    except ValueError:
        return False
    return True


def parse_numbers(typed: str) -> list[float]:
    """The numbers of a list, which semicolons part, or else commas and spaces.

    >>> parse_numbers("0,5; 1 000"), parse_numbers("30, 10"), parse_numbers("1e-5,1e-6")
    ([0.5, 1000.0], [30.0, 10.0], [1e-05, 1e-06])
    """
    words = typed.split(";") if ";" in typed else typed.replace(",", " ").split()
    if ";" not in typed and len(words) > 1:
        for piece in [typed, *(word.strip(",") for word in typed.split())]:
            if len(piece.replace(",", " ").split()) > 1 and is_number(piece):
                raise ValueError(f"'{piece}' may be one number or several")
    numbers = []
    for word in filter(None, map(str.strip, words)):
        try:
            numbers.append(parse_number(word))
        except ValueError as fault:
            raise ValueError(f"'{word}' {fault}") from None
    return numbers


def with_carets(text: str) -> str:
    """Write raised digits after a caret, so that they are not taken for further digits.

    >>> with_carets("10⁻³ m²")
    '10^-3 m^2'
    """
    if text.isascii():
        return text
    return _RAISED.sub(lambda found: "^" + found[0].translate(_LOWERED), text).replace("−", "-")


def _tidy(text: str) -> str:
    if not text.isascii():
        text = with_carets(text).translate(_LOOK_ALIKES)
    text = _SPACES.sub("", text.strip())
    power = "10" in text and _POWER_OF_TEN.fullmatch(" ".join(text.split()))
    return f"{power[1] or 1}e{power[2]}" if power else text


def _plain(typed: str, decimal_mark: str) -> str:
    """The text as Python writes numbers."""
    if decimal_mark != "," and _PLAIN.fullmatch(typed):
        return typed
    text = _tidy(typed)
    for mark, other in _MARKS:
        if not _GROUPED[mark].fullmatch(text):
            continue
        if other in text or text.count(mark) > 1 or (mark, decimal_mark) == (",", "."):
            return text.replace(mark, "").replace(other, ".")
        if (mark, decimal_mark) in ((",", ""), (".", ",")):
            raise ValueError(ambiguity(text))
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        raise ValueError("is not a number")
    return text


def range_fault(
    number: float,
    minimum: float | None = None,
    maximum: float | None = None,
    above: float | None = None,
) -> str:
    """What is wrong with a number, as the end of a sentence, or "" if it is in range.

    >>> range_fault(-1, minimum=0), range_fault(0, above=0), range_fault(2, 0, 1)
    ('must be 0 or more', 'must be above 0', 'must be from 0 to 1')
    """
    if above is not None and number <= above:
        return f"must be above {above:g}"
    too_low = minimum is not None and number < minimum
    too_high = maximum is not None and number > maximum
    if minimum is not None and maximum is not None and (too_low or too_high):
        return f"must be from {minimum:g} to {maximum:g}"
    if too_low:
        return f"must be {minimum:g} or more"
    return f"must be at most {maximum:g}" if too_high else ""
