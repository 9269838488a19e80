"""JSON from outside, with faults named by line and a limit on nesting."""

import json
from collections import Counter
from typing import Any

from adapters.errors import InputError, Problem, TooLargeError, quoted
from adapters.parsing.text import look_alike

MAX_NESTING = 32

Json = dict[str, Any]


def parse_json(text: str, line: int | None = None) -> Any:
    """One JSON value. `line` says where the text starts, if it is part of a file."""
    place = f"line {line}" if line else ""
    too_deep = Problem(place, "", f"is nested deeper than the limit of {MAX_NESTING} levels")
    try:
        value = _DECODER.decode(text)
    except json.JSONDecodeError as error:
        place = f"line {(line or 1) + error.lineno - 1}, column {error.colno}"
        raise InputError([Problem(place, "", f"is not valid JSON: {_cause(error)}")]) from None
    except RecursionError:
        raise TooLargeError([too_deep]) from None
    except _RepeatedKeyError as error:
        raise InputError([Problem(place, "", f"gives the key {error} twice")]) from None
    except ValueError:
        raise InputError([Problem(place, "", "holds a number with too many digits")]) from None
    if _is_too_deep(value):
        raise TooLargeError([too_deep])
    return value


def _cause(error: json.JSONDecodeError) -> str:
    if not error.doc.strip():
        return "it is empty"
    after = error.doc[error.pos : error.pos + 2]
    if after.startswith(("#", "//", "/*")):
        return "it cannot hold comments"
    if after.startswith("'"):
        return "text needs double quotation marks"
    if after.startswith(("}", "]")) and error.doc[: error.pos].rstrip().endswith(","):
        return "the last item must have no comma after it"
    return look_alike(after) or error.msg.removesuffix(" at").removesuffix(" starting")


class _RepeatedKeyError(Exception):
    pass


def _object(pairs: list[tuple[str, Any]]) -> Json:
    members = dict(pairs)
    if len(members) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise _RepeatedKeyError(quoted(key))
    return members


_DECODER = json.JSONDecoder(object_pairs_hook=_object)


def _is_too_deep(value: Any) -> bool:
    level = [value] if isinstance(value, dict | list) else []
    for _ in range(MAX_NESTING):
        level = [
            child
            for parent in level
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if isinstance(child, (dict, list))
        ]
        if not level:
            return False
    return True
