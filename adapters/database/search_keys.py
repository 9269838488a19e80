"""Text as a search compares it. It is folded here, since the two databases fold differently."""

import re
import unicodedata

# Letters whose accent Unicode does not split off, and marks that people type or leave out.
_PLAIN = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ħ": "h", "\u0131": "i", "æ": "ae", "œ": "oe"}
    | {"þ": "th", ",": " "}
    | dict.fromkeys("'`\u2018\u2019\u02bb\u02bc")
)
_UNSEEN = frozenset({"Mn", "Cc", "Cf", "Cs"})


def words_of(text: str) -> list[str]:
    """Without case, accents or apostrophes."""
    folded = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", text).casefold())
    kept = (c for c in folded if c.isspace() or unicodedata.category(c) not in _UNSEEN)
    return "".join(kept).translate(_PLAIN).split()


def digits_of(phone: str) -> str:
    return "".join(str(int(digit)) for digit in re.findall(r"\d", phone))


def likeness_of(patient: str) -> str:
    """Ids that look alike share this, as do a few that do not."""
    return patient.casefold().replace("0", "")
