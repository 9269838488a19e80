"""Escape sequences. The parser's own would write a field that it cannot read to the log."""

import re
from contextlib import suppress

DELIMITERS = "|^~\\&"  # field, component, repeat, escape and subcomponent
_LETTERS = "FSRET"
_ESCAPED = {ord(mark): f"\\{letter}\\" for mark, letter in zip(DELIMITERS, _LETTERS, strict=True)}
_ESCAPED |= {code: f"\\X{code:02X}\\" for code in (*range(0x20), 0x7F)}
_SEQUENCE = r"[FSRETPHN]|[XCM][0-9A-Fa-f]+|Z\w{0,20}|\.[a-z]{2} ?[+-]?\d{0,4}"


def escaped(text: str) -> str:
    return text.translate(_ESCAPED)


def unescaped(text: str, delimiters: str, encoding: str) -> str:
    """An escape character that begins no sequence stands for itself."""
    if (mark := delimiters[3]) not in text:
        return text
    literal = dict(zip(_LETTERS, delimiters, strict=True)) | {"P": "#"}

    def meaning(found: re.Match[str]) -> str:
        sequence = found[1]
        if sequence[0] == "X":
            with suppress(ValueError):
                return _decoded(bytes.fromhex(sequence[1:]), encoding)
            return found[0]
        return "\n" if sequence[:3] in (".br", ".sp") else literal.get(sequence, "")

    return re.sub(f"{re.escape(mark)}({_SEQUENCE}){re.escape(mark)}", meaning, text)


def _decoded(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return content.decode("latin-1")
