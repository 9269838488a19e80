"""Bad input, reported by place and cause."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

MAX_PROBLEMS = 20  # more than this are usually one mistake, repeated


@dataclass(frozen=True)
class Problem:
    place: str  # "line 3" or "item 3", counted from 1; empty for the input as a whole
    field: str  # a dotted path, or empty
    cause: str

    def __str__(self) -> str:
        return ": ".join(filter(None, [self.place, self.field, self.cause]))


class InputError(Exception):
    """Input that cannot be used. Its text is the whole message, one problem a line."""

    def __init__(self, problems: Iterable[Problem] | str) -> None:
        found = [Problem("", "", problems)] if isinstance(problems, str) else list(problems)
        super().__init__(found)
        self.problems = found[:MAX_PROBLEMS]
        self.truncated = len(found) > MAX_PROBLEMS
        self.file: Path | None = None

    def __str__(self) -> str:
        prefix = f"{self.file}: " if self.file else ""
        lines = [f"{prefix}{problem}" for problem in self.problems]
        if self.truncated:
            lines.append(f"Only the first {MAX_PROBLEMS} problems are shown.")
        return "\n".join(lines)


class TooLargeError(InputError):
    """Input past a stated limit."""


@contextmanager
def in_file(path: Path) -> Iterator[None]:
    """Name this file in any InputError raised inside."""
    try:
        yield
    except InputError as error:
        error.file = path
        raise


def quoted(text: str) -> str:
    """A user's text, made short and safe to print."""
    return repr(text if len(text) <= 60 else f"{text[:60]}…")


def closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_folded = {name.casefold(): name for name in known}
    matches = get_close_matches(word[:100].casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def unknown(what: str, word: str, known: Iterable[str]) -> str:
    """Say that a name is unknown, and what may have been meant."""
    names = list(known)
    cause = f"unknown {what} {quoted(word)}"
    if match := closest(word, names):
        return f"{cause}; did you mean {quoted(match)}?"
    if not names:
        return cause
    return f"{cause}; expected one of {', '.join(names[:12])}{', …' if names[12:] else ''}"
