"""The zip archive that an xlsx, xlsb or ods file is, opened no further than its limit."""

import io
import posixpath
from collections.abc import Iterator
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from adapters.errors import TooLargeError
from adapters.parsing.text import MEBIBYTE

ZIP = b"PK\x03\x04"
MAX_EXPANDED_BYTES = 32 * MEBIBYTE


class Link(NamedTuple):
    kind: str  # such as "worksheet" or "styles"
    part: str


class Package:
    def __init__(self, data: bytes) -> None:
        self._archive = ZipFile(io.BytesIO(data))
        self._parts = {_key(part.filename): part for part in self._archive.filelist}
        self._expanded = 0
        _within_limit(sum(part.file_size for part in self._archive.filelist))

    def __contains__(self, name: str) -> bool:
        return _key(name) in self._parts

    def read(self, name: str) -> bytes:
        part = self._parts[_key(name)]
        if part.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise ValueError("no spreadsheet program packs so, and it cannot be unpacked in steps")
        self._expanded = _within_limit(self._expanded + part.file_size)  # sheets may share a part
        with self._archive.open(part) as file:
            return file.read(part.file_size)

    def xml(self, name: str, *events: Literal["start", "end"]) -> Iterator[tuple[str, Element]]:
        data = self.read(name)
        if b"<!DOCTYPE" in data.replace(b"\0", b""):
            raise ValueError("its entities could expand without limit")
        return iterparse(io.BytesIO(data), events)

    def elements(self, name: str) -> Iterator[tuple[str, Element]]:
        """Each as it closes, with its tag less the namespace, in which strict files differ."""
        return ((each.tag.rpartition("}")[2], each) for _, each in self.xml(name, "end"))

    def links(self, name: str) -> dict[str, Link]:
        """The parts that a part refers to, by the ids that it gives them."""
        folder, file = posixpath.split(name)
        return {
            each.attrib["Id"]: Link(
                each.get("Type", "").rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, each.attrib["Target"])),
            )
            for tag, each in self.elements(posixpath.join(folder, "_rels", f"{file}.rels"))
            if tag == "Relationship"
        }

    def main_part(self) -> str:
        usual = [name for name in ("xl/workbook.xml", "xl/workbook.bin") if name in self]
        if usual:
            return usual[0]
        return dict(self.links("").values())["officeDocument"]

    def beside(self, book: str, kind: str) -> str | None:
        """A workbook's styles or shared strings. Some programs write them with no link."""
        folder, suffix = posixpath.dirname(book), posixpath.splitext(book)[1]
        linked = [link.part for link in self.links(book).values() if link.kind == kind]
        return next((name for name in (*linked, f"{folder}/{kind}{suffix}") if name in self), None)


def _key(name: str) -> str:
    return name.replace("\\", "/").lstrip("/").lower()


def _within_limit(size: int) -> int:
    if size > MAX_EXPANDED_BYTES:
        raise TooLargeError(f"expands past the limit of {MAX_EXPANDED_BYTES // MEBIBYTE} MiB")
    return size
