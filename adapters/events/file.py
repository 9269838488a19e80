"""Files of events: JSON events one after another or in an array, or a waiting list."""

import logging
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path

from adapters.errors import MAX_PROBLEMS, InputError, Problem, in_file
from adapters.events.cloudevents import Placed, numbered, parse_events
from adapters.events.roster import parse_roster
from adapters.events.waiting_list import parse_waiting_list
from adapters.events.waiting_list.notes import look_alike_notes
from adapters.parsing.json_text import parse_json
from adapters.parsing.tables import is_spreadsheet, read_file
from adapters.parsing.text import MEBIBYTE, read_text
from domain.model.events import Event
from domain.model.look_alikes import look_alikes
from domain.model.site import Site

MAX_FILE_BYTES = 256 * MEBIBYTE

_log = logging.getLogger(__name__)


def read_events(path: Path, site: Site, received: datetime) -> list[Event]:
    with in_file(path):
        if is_spreadsheet(path):
            waiting = parse_waiting_list(read_file(path), site, received)
            alike = look_alike_notes("Patient", look_alikes(waiting.ids("patient")))
            for note in (*waiting.notes, *alike):
                _log.warning("%s: %s", path, note)
            return [item.event for item in (*waiting.requests, *waiting.details)]
        return [item.event for item in parse_events(read_items(path), site, received)]


def read_roster(path: Path, site: Site, received: datetime) -> list[Event]:
    with in_file(path):
        items, notes = parse_roster(read_file(path), site, received)
    for note in notes:
        _log.warning("%s: %s", path, note)
    return [item.event for item in items]


def read_items(path: Path) -> list[Placed]:
    """The file's events as they were written, not yet checked."""
    text = read_text(path, MAX_FILE_BYTES)
    with in_file(path):
        if text.lstrip().startswith("["):
            return numbered(parse_json(text))
        return _parse_each(_event_texts(text))


def _event_texts(text: str) -> Iterator[tuple[int, str]]:
    """Each event with its first line's number. It may span lines, as `jq` prints it."""
    lines: list[str] = []
    first, last = 0, ""
    # Not splitlines(), which also splits at characters that a JSON string may hold.
    for number, line in enumerate(text.split("\n"), start=1):
        bare = line.strip()
        is_nested = last.endswith((":", "[")) or (last.endswith(",") and line[:1].isspace())
        if lines and bare.startswith("{") and not is_nested:
            yield first, "\n".join(lines).strip()
            lines = []
        if bare and not lines:
            first = number
        if bare or lines:
            lines.append(line)
        last = bare or last
    if lines:
        yield first, "\n".join(lines).strip()


def _parse_each(texts: Iterable[tuple[int, str]]) -> list[Placed]:
    items: list[Placed] = []
    problems: list[Problem] = []
    for number, text in texts:
        try:
            items.append((f"line {number}", parse_json(text, number)))
        except InputError as error:
            problems += error.problems
            if len(problems) > MAX_PROBLEMS:
                break
    if problems:
        raise InputError(problems)
    return items
