"""Wording that an import's notes share."""

from collections.abc import Sequence

from adapters.errors import quoted

_EXAMPLES = 5
_MOST_GROUPS = 50
_ADVICE = {
    "Patient": "If they are one person, merge them on the console.",
    "Request": "If they are one request, cancel one.",
}


def some(items: Sequence[str], separator: str = ", ") -> str:
    more = f" and {len(items) - _EXAMPLES:,} more" if items[_EXAMPLES:] else ""
    return separator.join(items[:_EXAMPLES]) + more


def look_alike_notes(kind: str, groups: Sequence[Sequence[str]]) -> list[str]:
    """`kind` is Patient or Request."""
    notes = [
        f"{kind} ids {some([*map(quoted, group)], ' and ')} differ only in case or leading "
        f"zeros, and are kept apart. {_ADVICE[kind]}"
        for group in groups[:_MOST_GROUPS]
    ]
    if rest := groups[_MOST_GROUPS:]:
        notes.append(f"{kind} ids that look alike and are not named here: {len(rest):,} sets.")
    return notes
