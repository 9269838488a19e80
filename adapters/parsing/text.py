"""The one place where bytes become text, however an editor or a shell saved them."""

import codecs
import logging
import unicodedata
from pathlib import Path

from adapters.errors import InputError, Problem, TooLargeError, in_file

MEBIBYTE = 2**20

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# Windows code pages, likeliest first: a few letters often fit several equally well.
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257)]
_CODE_PAGES += ["cp932", "gbk", "cp949", "cp950"]

_log = logging.getLogger(__name__)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    with in_file(path):
        try:
            with path.open("rb") as file:
                data = file.read(max_bytes + 1)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        if len(data) > max_bytes:
            raise TooLargeError(f"is larger than the limit of {max_bytes // MEBIBYTE} MiB")
        return data


def read_text(path: Path, max_bytes: int) -> str:
    """A file's text. One in a legacy code page is read with a warning that names the guess."""
    data = read_bytes(path, max_bytes)
    with in_file(path):
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF")):
            raise InputError("is a spreadsheet, document or archive, not a text file")
        try:
            return decode(data)
        except InputError:
            if marked_encoding(data) or not (code_page := guess_code_page(data)):
                raise
        _log.warning("%s is not UTF-8 and was read as %s. Save it as UTF-8.", path, code_page)
        return decode(data, code_page)


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text with \\n line ends, from Unicode bytes unless another encoding is given."""
    encoding = encoding or marked_encoding(data) or "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = f"is not valid {encoding.upper()}; save it as UTF-8"
        raise InputError([Problem(f"line {line}", "", cause)]) from None
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Files joined end to end keep a mark at the start of each part. DOS ends one with Ctrl-Z.
    return text.lstrip("\ufeff").replace("\n\ufeff", "\n").removesuffix("\x1a")


def marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Our formats all begin in ASCII, whose zero bytes give away UTF-16 that has no mark.
    match tuple(map(bool, data[:4])):
        case (True, False, True, False):
            return "utf-16-le"
        case (False, True, False, True):
            return "utf-16-be"
    return None


def look_alike(text: str) -> str | None:
    """What to say of a text that starts with a word processor's quotation mark, space or dash."""
    first = text[:1]
    if first.isascii() or unicodedata.category(first) not in ("Pi", "Pf", "Pd", "Zs", "Cf"):
        return None
    name = unicodedata.name(first).lower()
    return f"it has a {name} (U+{ord(first):04X}); type it again in a plain text editor"


def guess_code_page(data: bytes) -> str | None:
    from charset_normalizer import from_bytes  # slow to import, and rarely needed

    lines = [line for line in data.splitlines() if not line.isascii()]
    if any(_is_utf8(line) for line in lines):
        return None  # a mix of encodings, which no one code page reads rightly
    sample = b"\n".join(lines)
    fits = [
        (match.chaos, rank)
        for rank, page in enumerate(_CODE_PAGES)
        for match in from_bytes(sample, cp_isolation=[page], threshold=0.5)
    ]
    return _CODE_PAGES[min(fits)[1]] if fits else None


def _is_utf8(line: bytes) -> bool:
    return line.decode("utf-8", "ignore").encode() == line
