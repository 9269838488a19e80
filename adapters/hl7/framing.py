"""Where one message ends and the next begins: on an MLLP connection, and in a file."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass

from adapters.parsing.text import MEBIBYTE, marked_encoding

MAX_FRAME_BYTES = 4 * MEBIBYTE
MAX_FILE_BYTES = 256 * MEBIBYTE
MAX_MESSAGES = 1_000  # in one request over HTTP
_HEAD_BYTES = 4096  # of a broken frame: enough to say which message it was
_TOO_LONG = f"the message is over the limit of {MAX_FRAME_BYTES // MEBIBYTE} MiB"
_START, _END = b"\x0b", b"\x1c"
_MARKS = re.compile(b"([\x0b\x1c])")
_BETWEEN = re.compile(rb"(?<=[\r\n\x0b\x1c])(?:\xef\xbb\xbf)?(?=(?:MSH|[FB]HS|[FB]TS)[^\w\s])")
_WRAPPER = re.compile(rb"[FB](?:HS|TS)\b[^\r\n]*")
_PADDING = b" \t\r\n\x00\x0b\x1a\x1c"


@dataclass(frozen=True)
class Frame:
    content: bytes
    fault: str | None = None
    is_ended: bool = True  # so its sender waits for an answer

    @classmethod
    def of(cls, content: bytes) -> "Frame":
        is_too_long = len(content) > MAX_FRAME_BYTES
        return cls(content[:_HEAD_BYTES], _TOO_LONG) if is_too_long else cls(content)


def framed(content: bytes) -> bytes:
    return _START + content + _END + b"\r"


class FrameReader:
    """Bytes between frames are skipped, and those past the limit are not kept."""

    def __init__(self) -> None:
        self._content: bytearray | None = None
        self._is_too_long = False

    @property
    def is_in_a_frame(self) -> bool:
        return self._content is not None

    def feed(self, chunk: bytes) -> Iterator[Frame]:
        for piece in _MARKS.split(chunk):
            if piece == _START:
                yield from self.abandon("the next message began before this one ended")
                self._content, self._is_too_long = bytearray(), False
            elif self._content is None:
                continue
            elif piece == _END:
                content, self._content = bytes(self._content), None
                yield Frame(content, _TOO_LONG if self._is_too_long else None)
            elif not self._is_too_long:
                self._content += piece
                if len(self._content) > MAX_FRAME_BYTES:
                    self._content, self._is_too_long = self._content[:_HEAD_BYTES], True

    def abandon(self, why: str) -> Iterator[Frame]:
        """The frame that is half read, if there is one."""
        content, self._content = self._content, None
        if content:
            yield Frame(bytes(content[:_HEAD_BYTES]), why, is_ended=False)


def is_hl7(head: bytes) -> bool:
    return bool(re.match(rb"(?:MSH|FHS|BHS)[^\w\s][^\w\s]", without_padding(head)))


def messages_in(content: bytes) -> list[bytes]:
    """Without any frames, and without a batch's headers and trailers."""
    pieces = (piece.strip(_PADDING) for piece in _BETWEEN.split(without_padding(content)))
    return [piece for piece in pieces if piece and not _WRAPPER.fullmatch(piece)]


def without_padding(content: bytes) -> bytes:
    if (encoding := marked_encoding(content)) and encoding != "utf-8":
        content = content.decode(encoding, "replace").encode()
    return content.lstrip(_PADDING).removeprefix(codecs.BOM_UTF8).lstrip(_PADDING)
