"""Headings and words, found however they are typed."""

import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from domain.model.site import Site


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """A name without its case, accents, spacing or punctuation, unless that is all it has."""
    folded = unicodedata.normalize("NFKD", name[:400]).casefold()
    return "".join(each for each in folded if each.isalnum()) or folded


class Names:
    """What each spelling means, unless two things could be meant."""

    def __init__(self, spellings: Iterable[tuple[str, str]]) -> None:
        self._exact: dict[str, set[str]] = {}
        self._loose: dict[str, set[str]] = {}
        for spelling, meant in spellings:
            self._exact.setdefault(spelling, set()).add(meant)
            self._loose.setdefault(key(spelling), set()).add(meant)

    def find(self, typed: str) -> str | None:
        found = self._exact.get(typed) or self._loose.get(key(typed), set())
        if typed in found:
            return typed
        return next(iter(found)) if len(found) == 1 else None


def site_words(site: Site) -> dict[str, dict[str, str]]:
    """For each field that takes only certain words, their ids, with what staff read for each."""
    services = site.ward.services if site.ward else {}
    specialties = site.clinic.specialties if site.clinic else {}
    clinicians = site.clinic.clinicians if site.clinic else {}
    surgeons = site.surgery.surgeons if site.surgery else {}
    staff = {name: each.name for name, each in clinicians.items()}
    return {
        "priority": {name: name for name in site.priorities},
        "services": {name: each.name for name, each in services.items()},
        "specialty": {name: name for name in specialties},
        "kind": {kind: kind for each in specialties.values() for kind in each.minutes},
        **({"clinician": staff} if staff else {}),
        **({"surgeon": {name: each.name for name, each in surgeons.items()}} if surgeons else {}),
        "sex": {"female": "female", "male": "male"},
        "isolation": {"yes": "yes", "no": "no"},
    }
