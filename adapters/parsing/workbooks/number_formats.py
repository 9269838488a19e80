"""What Excel's number formats make of a value: a date, an id such as P-0012, or a plain number."""

import operator
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache

from adapters.parsing.cells import Formatted, cleaned

_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_LONGEST_CODE = 255
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|.', re.IGNORECASE)
_CONDITION = re.compile(r"\[([<>]=?|=)(\d+)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
}
_DIGITS = ("0", "#", "?", "general")
_OF_A_QUANTITY = {".", ",", "%", "*"}


class CellStyles:
    def __init__(self, formats: Sequence[int], codes: Mapping[int, str], epoch: datetime) -> None:
        """Each style's format, and the codes of those formats that are the workbook's own."""
        self._epoch = epoch
        self._codes = {
            style: (codes.get(each) or ("d" if each in _BUILT_IN_DATES else ""))[:_LONGEST_CODE]
            for style, each in enumerate(formats)
        }

    def number(self, value: float, style: int) -> str:
        code = self._codes.get(style, "")
        if code and _is_date(code):
            with suppress(OverflowError):  # a fraction of a day is a hair off, so it is rounded
                moment = self._epoch + timedelta(seconds=round(value * 86_400))
                return moment.time().isoformat() if 0 <= value < 1 else moment.isoformat()
        if value % 1:
            return str(value)
        plain = str(int(value))
        return _as_shown(_filled(code, int(value)), plain) if code and value >= 0 else plain

    def text(self, value: str, style: int) -> str:
        code = self._codes.get(style, "")
        if not value or "@" not in code:
            return value
        tokens = _sections(code)[-1]
        if tokens.count("@") != 1:
            return value
        return _as_shown("".join(value if t == "@" else _literal(t) for t in tokens), value)


def _as_shown(shown: str, plain: str) -> str:
    return plain if (shown := cleaned(shown)) in ("", plain) else Formatted(shown, plain)


@lru_cache(maxsize=256)
def _sections(code: str) -> list[list[str]]:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append("general" if token.lower() == "general" else token)
    return sections


@lru_cache(maxsize=256)
def _is_date(code: str) -> bool:
    return any(token.lower() in ("d", "m", "y", "h", "s") for token in _sections(code)[0])


def _filled(code: str, value: int) -> str:
    """A whole number in its format, or nothing if that is a format for amounts."""
    tokens = next((each for each in _sections(code) if _applies(each, value)), [])
    places = [at for at, token in enumerate(tokens) if token in _DIGITS]
    is_amount = any(token[0] in _OF_A_QUANTITY for token in tokens) or "E+" in code.upper()
    if is_amount or not places:
        return ""
    shown, digits = list(map(_literal, tokens)), str(value)
    for at in reversed(places):
        taken = digits if at == places[0] else digits[-1:]  # the first place takes what is left
        shown[at] = taken or ("0" if tokens[at] == "0" else "")
        digits = digits[:-1]
    return "".join(shown)


def _applies(section: Sequence[str], value: int) -> bool:
    conditions = filter(None, map(_CONDITION.fullmatch, section))
    return all(_COMPARISONS[each[1]](value, int(each[2])) for each in conditions)


def _literal(token: str) -> str:
    if token[0] in "[_*":  # a colour, a condition or padding
        return ""
    return token[1:] if token[0] == "\\" else token.strip('"')
