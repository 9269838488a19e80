"""TOML text, with its faults reported by place and cause."""

import re
import tomllib
from typing import Any

from adapters.errors import InputError, Problem
from adapters.parsing.text import look_alike


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("is nested too deeply") from None
    except ValueError as error:
        found = re.fullmatch(r"(.*) \(at (.*)\)", str(error))
        cause, place = found.groups() if found else (str(error), "")
        cause = _usual_slip(text, place) or cause
        raise InputError([Problem(place, "", f"is not valid TOML: {cause}")]) from None


def _usual_slip(text: str, place: str) -> str | None:
    if not (found := re.fullmatch(r"line (\d+), column (\d+)", place)):
        return None
    line, column = text.split("\n")[int(found[1]) - 1], int(found[2]) - 1
    before, after = line[:column], line[column:]
    if re.search(r"[=\[,] *\d\d?$", before) and re.match(r"\d?:\d\d", after):
        return 'put a time in quotation marks, as "08:00"'
    if re.fullmatch(r"[^#]*= *\d+", before) and re.match(r",\d", after):
        return "write decimals with a point, as 0.5"
    if re.search(r"=[ \[]*$", before) and after[:1].isalpha():
        return "put text in quotation marks, and write true and false in small letters"
    return look_alike(after)
