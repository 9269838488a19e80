"""TOML text, with its faults reported by place and cause."""

import re
import tomllib
from typing import Any

from adapters.errors import InputError, Problem


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("is nested too deeply") from None
    except ValueError as error:
        found = re.fullmatch(r"(.*) \(at (.*)\)", str(error))
        cause, place = found.groups() if found else (str(error), "")
        raise InputError([Problem(place, "", f"is not valid TOML: {cause}")]) from None
