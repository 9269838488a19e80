"""A cell's words as the site's own ids."""

import re
from collections.abc import Iterator, Mapping

from adapters.events.data import MAX_SERVICES
from adapters.events.waiting_list.names import Names, site_words
from domain.model.site import Site

_SEPARATORS = re.compile(r"[,;|\n/+]")
_LONGEST_NAME = 4  # in parts: a name may hold separators itself, as "Ear, nose and throat" does
_NOTHING = re.compile(r"n/a|n\.a\.?|not applicable|[-–—−]{1,3}", re.IGNORECASE)
# These could be a surname, an id or a test for sodium, so they are empty only where they cannot.
_NOTHING_IN_A_FORM = re.compile(r"na|none|nil|null", re.IGNORECASE)
_FORMS = {"nights", "min_blocks", "listed", "not_before", "due", "times", "admitted"}
_FORMS |= {
    "phone",
    "email",
    "born",
    "sex",
    "isolation",
    "minutes",
    "gap_days",
    "count",
    "every_days",
    "workload",
    "skill",
}
_SYNONYMS = {
    "sex": {"female": ["f", "woman"], "male": ["m", "man"], "": ["unknown", "u"]},
    "clinician": {"": ["any", "anyone", "none", "pooled"]},
    "isolation": {
        "yes": ["y", "true", "1", "x", "✓", "✔", "required"],
        "no": ["n", "false", "0", "not required"],
    },
}


class Vocabulary:
    def __init__(self, site: Site, values: Mapping[str, Mapping[str, str]]) -> None:
        self._theirs = {field: Names(words.items()) for field, words in values.items() if words}
        self._ours = {
            field: Names(
                [(spelling, word) for word, label in words.items() for spelling in (word, label)]
                + [(each, word) for word, own in _SYNONYMS.get(field, {}).items() for each in own]
            )
            for field, words in site_words(site).items()
        }
        specialties = site.clinic.specialties if site.clinic else {}
        self._kinds = {
            name: Names((kind, kind) for kind in each.minutes) for name, each in specialties.items()
        }

    def translated(self, field: str, cell: str) -> str:
        """In our words if the layout has them, and empty if it only says that there is nothing."""
        if (ours := self._translation(field, cell)) is not None:
            return cell if ours and field == "services" else ours  # `services` does each of those
        if _NOTHING.fullmatch(cell) or (field in _FORMS and _NOTHING_IN_A_FORM.fullmatch(cell)):
            return ""
        return cell

    def word(self, field: str, text: str) -> str:
        """One that is unknown is left for the events' own check."""
        found = self._ours[field].find(text)
        return text if found is None else found

    def kind(self, specialty: str, text: str) -> str:
        return (self._kinds[specialty].find(text) if specialty in self._kinds else None) or text

    def services(self, text: str) -> list[str]:
        """One of their words may stand for several services, or for none."""
        names: list[str] = []
        for name in self._listed(text):
            ours = self._translation("services", name)
            names += [name] if ours is None else self._listed(ours)
        return [self.word("services", name) for name in names]

    def foreign(self, field: str, text: str) -> list[str]:
        """The words of a cell that are not the site's own."""
        words = self._listed(text) if field == "services" else [text] if text else []
        return [" ".join(word.split()) for word in words if self._ours[field].find(word) is None]

    def meaning(self, field: str, word: str) -> str | None:
        """What the layout makes of a foreign word, if that is anything that the site has."""
        ours = self._translation(field, word)
        return None if ours is None or self.foreign(field, ours) else ours

    def _translation(self, field: str, text: str) -> str | None:
        return self._theirs[field].find(" ".join(text.split())) if field in self._theirs else None

    def _listed(self, text: str) -> Iterator[str]:
        """Each service that a cell names, in their words or ours."""
        parts = [part for each in _SEPARATORS.split(text) if (part := each.strip(" \t\r[]\"'"))]
        if len(parts) > _LONGEST_NAME * MAX_SERVICES:
            raise ValueError(f"must have at most {MAX_SERVICES} items")
        while parts:
            for length in range(min(len(parts), _LONGEST_NAME), 0, -1):
                if self._is_service(name := " ".join(parts[:length])):
                    yield name
                    break
            else:
                words = parts[0].split()
                yield from words if all(map(self._is_service, words)) else parts[:1]
            del parts[:length]

    def _is_service(self, name: str) -> bool:
        return (
            bool(self._ours["services"].find(name))
            or self._translation("services", name) is not None
        )
