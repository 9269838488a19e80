"""A patient's details as they are sent. No message quotes them, and an empty one clears a field."""

import re
import unicodedata
from contextlib import suppress
from datetime import date
from typing import Annotated

from pydantic import PlainValidator

from domain.model.site import Sex

MAX_LINE, MAX_PARAGRAPH = 200, 4_000
BIRTH_YEARS = range(1880, 2200)

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_SEXES = {"f": "female", "female": "female", "m": "male", "male": "male", "": ""}


def _paragraph(value: object) -> str:
    if type(value) is int:
        value = str(value)
    if not isinstance(value, str):
        raise ValueError("must be text")
    if len(value) > MAX_PARAGRAPH:
        raise ValueError(f"is longer than the limit of {MAX_PARAGRAPH:,} characters")
    text = re.sub(r"\r\n?", "\n", value).strip()
    if found := _UNPRINTABLE.search(text):
        raise ValueError(f"holds the unprintable character U+{ord(found[0]):04X}")
    return unicodedata.normalize("NFC", text)


def _line(value: object) -> str:
    if len(text := " ".join(_paragraph(value).split())) > MAX_LINE:
        raise ValueError(f"is longer than the limit of {MAX_LINE} characters")
    return text


def _born(value: object) -> str:
    if not (text := _line(value)):
        return text
    with suppress(ValueError):
        if (day := date.fromisoformat(text)).year in BIRTH_YEARS:
            return day.isoformat()
    raise ValueError("must be a date of birth such as 1960-03-01")


def _sex(value: object) -> str:
    if (sex := _SEXES.get(_line(value).casefold())) is None:
        raise ValueError('must be "female", "male" or empty')
    return sex


def _stated_sex(value: object) -> Sex | None:
    return Sex(sex) if (sex := _sex(value)) else None


Line = Annotated[str, PlainValidator(_line)]
Paragraph = Annotated[str, PlainValidator(_paragraph)]
Born = Annotated[str, PlainValidator(_born)]
SexOrEmpty = Annotated[str, PlainValidator(_sex)]
StatedSex = Annotated[Sex | None, PlainValidator(_stated_sex)]
