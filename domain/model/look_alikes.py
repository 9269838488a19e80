"""Ids that may be one patient's, spoilt by a spreadsheet or typed another way."""

import re
from collections import defaultdict
from collections.abc import Iterable

_LEADING_ZEROS = re.compile(r"(?<!\d)0+(?=\d)")


def look_alikes(ids: Iterable[str]) -> list[list[str]]:
    """Sorted groups of ids that differ only in case, or in the zeros that lead a number."""
    spellings = defaultdict(set)
    for each in ids:
        spellings[_LEADING_ZEROS.sub("", each.casefold())].add(each)
    return sorted(sorted(group) for group in spellings.values() if len(group) > 1)
