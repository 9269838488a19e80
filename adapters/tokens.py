"""Bearer tokens, written NAME:ROLE:SECRET. No message quotes them: any part may be a secret."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from adapters.errors import InputError, Problem, in_file
from adapters.parsing.text import MEBIBYTE, read_text

ANONYMOUS = "anonymous"  # the sender of events when there are no tokens
SHORTEST_SECRET = 32
LONGEST_SECRET = 512

_FEWEST_DISTINCT_CHARACTERS = 8
_NAME = re.compile(r"\w[\w.@-]{0,63}")
_SECRET = re.compile(r"[A-Za-z0-9._~+/-]+=*")  # what RFC 6750 lets a header carry
_QUOTES = "\"'“”‘’"  # noqa: RUF001
_HOW_TO_MAKE_ONE = "make one with `openssl rand -hex 32`"


class Role(StrEnum):
    READ = "read"
    WRITE = "write"  # may also read


@dataclass(frozen=True)
class Token:
    name: str
    role: Role
    secret: str = field(repr=False)


def read_tokens(path: Path) -> list[Token]:
    with in_file(path):
        return parse_tokens(read_text(path, MEBIBYTE))


def parse_tokens(text: str, variable: str = "") -> list[Token]:
    """Every token of a file or of the named variable. A name may repeat, to change its secret."""
    tokens, problems = [], []
    first_seen: dict[str, str] = {}
    for place, entry in _entries(text, variable):
        try:
            token = _token(entry)
        except ValueError as error:
            problems.append(Problem(place, "", str(error)))
            continue
        if first_seen.setdefault(token.secret, place) != place:
            problems.append(Problem(place, "", f"has the secret of {first_seen[token.secret]}"))
        tokens.append(token)
    if problems or not tokens:
        raise InputError(problems or [Problem(variable, "", "holds no tokens")])
    return tokens


def read_secret(path: Path) -> str:
    with in_file(path):
        return parse_secret(read_text(path, MEBIBYTE))


def parse_secret(text: str, variable: str = "") -> str:
    """What a client presents: a secret alone, or one whole NAME:ROLE:SECRET."""
    secrets = [_trimmed(entry.rpartition(":")[2]) for _, entry in _entries(text, variable)]
    if len(secrets) != 1:
        raise InputError([Problem(variable, "", f"must hold one token, not {len(secrets)}")])
    if not _SECRET.fullmatch(secrets[0]):
        raise InputError([Problem(variable, "", "holds a character that no token has")])
    return secrets[0]


def _entries(text: str, variable: str) -> Iterator[tuple[str, str]]:
    for number, line in enumerate(text.split("\n"), 1):
        entries = list(filter(None, map(_trimmed, line.partition("#")[0].split(","))))
        place = f"{variable} line {number}".lstrip()
        for position, entry in enumerate(entries, 1):
            yield (f"{place}, entry {position}" if entries[1:] else place), entry


def _trimmed(text: str) -> str:
    return text.strip().strip(_QUOTES).strip()


def _token(entry: str) -> Token:
    parts = [_trimmed(part) for part in entry.split(":")]
    if len(parts) != 3:
        raise ValueError("is not NAME:ROLE:SECRET")
    name, role, secret = parts
    if not _NAME.fullmatch(name):
        raise ValueError("the name must be 1 to 64 letters, digits or . _ @ -")
    if name.lower() == ANONYMOUS:
        raise ValueError("the name is kept for events sent without a token")
    if role.lower() not in list(Role):
        raise ValueError("the role must be read or write")
    _check_strength(secret)
    return Token(name, Role(role.lower()), secret)


def _check_strength(secret: str) -> None:
    if not SHORTEST_SECRET <= len(secret) <= LONGEST_SECRET:
        fault = f"must be {SHORTEST_SECRET} to {LONGEST_SECRET} characters long"
    elif not _SECRET.fullmatch(secret):
        fault = "may hold only ASCII letters, digits and - . _ ~ + /, with = at its end"
    elif len(set(secret)) < _FEWEST_DISTINCT_CHARACTERS or secret in (secret * 2)[1:-1]:
        fault = "is too repetitive"
    else:
        return
    raise ValueError(f"the secret {fault}; {_HOW_TO_MAKE_ONE}")
