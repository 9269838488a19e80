"""A hospital's codes as the site's own ids, by the same `[values]` as its spreadsheets."""

from collections.abc import Iterable, Sequence

from adapters.errors import unknown
from adapters.events.feed import Feed
from adapters.events.waiting_list.layout import SiteWithLayout
from adapters.events.waiting_list.names import site_words
from adapters.events.waiting_list.words import Vocabulary
from adapters.parsing.fields import MAX_NAME_LENGTH
from domain.model.site import Site


class Codes:
    """Each lookup tries several spellings in turn: a code, its text, and any alternatives."""

    def __init__(self, site: Site) -> None:
        stated = site if isinstance(site, SiteWithLayout) else None
        self.site, self.feed = site, stated.feed if stated else Feed()
        self._vocabulary = Vocabulary(site, stated.layout.values if stated else {})
        self._words = site_words(site)
        self.highest = max(site.priorities, key=site.weight)
        self.lowest = min(site.priorities, key=site.weight)

    def word(self, field: str, spellings: Iterable[str]) -> str | None:
        for text in _usable(spellings):
            word = self._vocabulary.word(field, self._vocabulary.translated(field, text))
            if word in self._words[field]:
                return word
        return None

    def services(self, spellings: Iterable[str]) -> list[str] | None:
        """A code may stand for several, or for none that the ward books."""
        for text in _usable(spellings):
            names = self._vocabulary.services(text)
            is_known = names or self._vocabulary.meaning("services", text) is not None
            if is_known and all(name in self._words["services"] for name in names):
                return names
        return None

    def kind(self, specialty: str, spellings: Iterable[str]) -> str | None:
        assert self.site.clinic
        kinds = self.site.clinic.specialties[specialty].minutes
        words = (self.word("kind", [text]) for text in spellings)
        return next((word for word in words if word in kinds), None)

    def lack(self, field: str, spellings: Sequence[str]) -> str:
        """The cause, when no spelling is known."""
        if not (code := next(filter(None, spellings), None)):
            return "is required"
        cause = unknown(field.removesuffix("s"), code, self._words[field])
        return (
            f"{cause.rstrip('.')}{'' if cause.endswith('?') else '.'} [values.{field}] maps codes"
        )


def _usable(spellings: Iterable[str]) -> list[str]:
    return [text for text in spellings if 0 < len(text) <= MAX_NAME_LENGTH]
