"""One message, read leniently: real ones break the standard's structure, so none is checked."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from hashlib import sha256
from typing import Any

import hl7

from adapters.errors import InputError, Problem, quoted
from adapters.hl7.escapes import DELIMITERS, unescaped

MAX_READ_CHARACTERS = 100_000  # in the segments below; notes, results and documents are skipped
NULL = '""'  # clears a value, where an empty field leaves it as it is
_READ = frozenset(["EVN", "PID", "MRG", "PV1", "PV2", "ORC", "OBR", "RF1", "SCH", "MSA"])
_HEADER = re.compile(rb"MSH([!-/:-@\[-`{-~])([!-/:-@\[-`{-~]{1,5}?)\1")
_TIME = re.compile(r"(\d{8})(\d\d)?(\d\d)?(\d\d)?(\.\d{1,6})?([+-]\d{4}|Z)?", re.ASCII)
_ENCODINGS = {
    **{f"8859/{part}": f"iso8859-{part}" for part in (*range(1, 10), 15)},
    **dict.fromkeys(["UNICODE", "UNICODE UTF-8", "UTF-8", "UTF8"], "utf-8"),
    "GB 18030-2000": "gb18030",
    "BIG-5": "big5",
    "KS X 1001": "euc-kr",
}


@dataclass(frozen=True)
class Hl7Field:
    place: str  # such as PID-3
    _repeats: Sequence[Any]
    _message: "Hl7Message"

    def part(self, component: int = 1, subcomponent: int = 1) -> str:
        """Of the first repeat. Empty if it is absent or null."""
        if not self._repeats:
            return ""
        node: Any = self._repeats
        for index in 0, component - 1, subcomponent - 1:
            if isinstance(node, str):  # the parser leaves out the levels that have no delimiter
                node = "" if index else node
            else:
                node = node[index] if index < len(node) else ""
        if not node or node == NULL:
            return ""
        return unescaped(node, self._message.delimiters, self._message.encoding).strip()

    def parts(self, *components: int) -> list[str]:
        return [self.part(component) for component in components]

    @property
    def repeats(self) -> list["Hl7Field"]:
        return [Hl7Field(self.place, [each], self._message) for each in self._repeats]

    @property
    def is_null(self) -> bool:
        return list(self._repeats) == [NULL]

    @property
    def spellings(self) -> list[str]:
        """Of a coded value: the code, its alternative, and the text of each."""
        return [text for text in self.parts(1, 4, 2, 5) if text]

    def time(self) -> str | None:
        """In ISO 8601, and only the date if that is all it has."""
        if not (text := self.part()):
            return None
        if found := _TIME.fullmatch(text):
            day, hour, minute, second, fraction, offset = found.groups(default="")
            clock = f"{hour}:{minute or '00'}:{second or '00'}{fraction}{offset}"
            with suppress(ValueError):
                stated = datetime.fromisoformat(f"{day}T{clock}") if hour else None
                return (stated or date.fromisoformat(day)).isoformat()
        cause = "must be a date or time such as 20270301 or 202703010800"
        raise InputError([Problem("", self.place, cause)])


@dataclass(frozen=True)
class Segment:
    name: str
    _fields: Sequence[Any]
    _message: "Hl7Message"

    def __getitem__(self, number: int) -> Hl7Field:
        field = list(self._fields[number]) if number < len(self._fields) else ()
        return Hl7Field(f"{self.name}-{number}", field, self._message)


class Hl7Message:
    def __init__(self, content: bytes, usual_encoding: str = "cp1252") -> None:
        """The `usual_encoding` serves for one that names none, and is not UTF-8."""
        self.delimiters = _delimiters(content)
        text, self.encoding, self.fault = _decoded(content, self.delimiters, usual_encoding)
        # A line end that no segment follows is part of a field.
        start = rf"[\r\n][ \t]*(?=[A-Z][A-Z0-9]{{2}}(?:{re.escape(self.delimiters[0])}|[\r\n]|$))"
        header = re.split(r"[\r\n]", text, maxsplit=1)[0]
        _, *rest = re.split(start, text[len(header) :])
        self._lines = [line.rstrip().replace("\r", "\n") for line in (header, *rest)]
        [self.header] = self._parsed([])

    @property
    def type(self) -> tuple[str, str]:
        """Such as ADT and A01. Old senders give the trigger only in EVN."""
        kind, trigger = self.header[9].parts(1, 2)
        if kind == "ADT" and not trigger:
            trigger = self["EVN"][1].part()
        return kind.upper(), trigger.upper()

    @property
    def control_id(self) -> str:
        return self.header[10].part()

    @property
    def digest(self) -> str:
        """The same for a repeat, which may differ in when it was sent."""
        fields = self._lines[0].split(self.delimiters[0])
        del fields[6:7]
        return sha256("\r".join([*fields, *self._lines[1:]]).encode()).hexdigest()[:32]

    @cached_property
    def segments(self) -> list[Segment]:
        return self._parsed([line for line in self._lines[1:] if line[:3] in _READ])[1:]

    def __getitem__(self, name: str) -> Segment:
        """The first of that name, or an empty one."""
        return next(self.each(name), Segment(name, (), self))

    def each(self, name: str) -> Iterator[Segment]:
        return (segment for segment in self.segments if segment.name == name)

    def _parsed(self, lines: Sequence[str]) -> list[Segment]:
        text = "\r".join([self._lines[0], *lines])
        if len(text) > MAX_READ_CHARACTERS:
            raise InputError(
                f"its segments are over the limit of {MAX_READ_CHARACTERS:,} characters"
            )
        return [Segment(str(each[0])[:3], each, self) for each in hl7.parse(text)]


def _delimiters(content: bytes) -> str:
    if not content.startswith(b"MSH"):
        raise InputError("it is not HL7 v2, which begins with an MSH segment")
    if found := _HEADER.match(content):
        stated = (found[1] + found[2]).decode()
        delimiters = (stated + DELIMITERS[len(stated) :])[: len(DELIMITERS)]
        if len(set(delimiters)) == len(DELIMITERS):
            return delimiters
    raise InputError([Problem("", "MSH-2", "must be four different marks, such as ^~\\&")])


def _decoded(content: bytes, delimiters: str, usual: str) -> tuple[str, str, Problem | None]:
    """With a fault, the text is good only for the header that the answer needs."""
    header = re.split(rb"[\r\n]", content, maxsplit=1)[0].decode("latin-1")
    named = "".join(header.split(delimiters[0])[17:18]).split(delimiters[2])[0].strip().upper()
    stated = usual if named in ("", "ASCII", "ISO IR6") else _ENCODINGS.get(named)
    # Text in another encoding is hardly ever valid UTF-8, and many a sender mislabels that.
    is_multibyte = stated in ("gb18030", "big5", "euc-kr")
    for encoding in filter(None, [stated if is_multibyte else None, "utf-8", stated]):
        with suppress(UnicodeDecodeError):
            if stated or b"\x1b" not in content:
                return content.decode(encoding), encoding, None
    cause = f"the text is not in {stated}" if stated else f"{quoted(named)} is not supported"
    return header, "latin-1", Problem("", "MSH-18", f"{cause}. Send UNICODE UTF-8")
