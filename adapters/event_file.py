"""Files of events: JSON Lines, or one JSON event or array, or a waiting list."""

import logging
from datetime import datetime
from pathlib import Path

from adapters.cloudevents import Placed, numbered, parse_events
from adapters.errors import MAX_PROBLEMS, InputError, Problem, in_file
from adapters.json_text import parse_json
from adapters.spreadsheet import is_spreadsheet, read_file
from adapters.text import MEBIBYTE, read_text
from adapters.waiting_list import parse_waiting_list
from domain.events import Event
from domain.site import Site

MAX_FILE_BYTES = 256 * MEBIBYTE

_log = logging.getLogger(__name__)


def read_events(path: Path, site: Site, received: datetime) -> list[Event]:
    with in_file(path):
        if is_spreadsheet(path):
            waiting = parse_waiting_list(read_file(path), site, received)
            for note in waiting.notes:
                _log.warning("%s: %s", path, note)
            return [item.event for item in waiting.requests]
        return [item.event for item in parse_events(read_items(path), site, received)]


def read_items(path: Path) -> list[Placed]:
    """The file's events as they were written, not yet checked."""
    text = read_text(path, MAX_FILE_BYTES)
    # Not splitlines(), which also splits at characters that a JSON string may hold.
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), start=1) if line.strip()]
    with in_file(path):
        if lines and _is_one_value([line for _, line in lines[:2]]):
            return numbered(parse_json(text))
        return _json_lines(lines)


def _is_one_value(opening: list[str]) -> bool:
    """Whether a file's first lines begin an array, or an object that spans lines."""
    first, last = opening[0], opening[-1]
    return first.startswith("[") or (first.startswith("{") and last.startswith('"'))


def _json_lines(lines: list[tuple[int, str]]) -> list[Placed]:
    items: list[Placed] = []
    problems: list[Problem] = []
    for number, line in lines:
        try:
            items.append((f"line {number}", parse_json(line, number)))
        except InputError as error:
            problems += error.problems
            if len(problems) > MAX_PROBLEMS:
                break
    if problems:
        raise InputError(problems)
    return items
