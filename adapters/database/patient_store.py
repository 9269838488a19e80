"""Finding patients, and reading their details."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from sqlalchemy import ColumnElement, and_, func, or_, true
from sqlmodel import Session, col, select

from adapters.database.patient_index import Details, present_ids
from adapters.database.search_keys import digits_of, likeness_of, words_of
from adapters.database.sites import in_chunks
from adapters.database.tables import PatientRow
from adapters.parsing.fields import parse_name
from domain.model.look_alikes import look_alikes

_PHONE = re.compile(r"[\s()+./-]*(\d[\s()+./-]*)+")
_NATIONAL_DIGITS = 9  # the end of a whole number, which is the same with or without a country code


@dataclass(frozen=True)
class PatientRecord:
    id: str  # the present one
    details: Details


class PatientDirectory:
    """It reads within one session, so that all its answers are of one moment."""

    def __init__(self, session: Session, site: str) -> None:
        self._session = session
        self._site = site

    def look_up(self, ids: Iterable[str]) -> dict[str, PatientRecord]:
        """By the id that was given, which may be a merged one. Unknown ids are left out."""
        present = present_ids(self._session, self._site, set(ids))
        patients: dict[str, PatientRecord] = {}
        for chunk in in_chunks(list(set(present.values()))):
            rows = select(PatientRow.patient, PatientRow.details).where(
                PatientRow.site == self._site, col(PatientRow.patient).in_(chunk)
            )
            patients |= {
                p: PatientRecord(p, json.loads(text)) for p, text in self._session.exec(rows)
            }
        return {given: patients[its] for given, its in present.items()}

    def search(self, text: str, waiting: Iterable[str], limit: int) -> list[PatientRecord]:
        """The one with that very id, then the matches among `waiting`, then the rest by name."""
        matches = and_(col(PatientRow.site) == self._site, _matching(text))
        by_name = (
            select(PatientRow.present)
            .where(matches)
            .group_by(col(PatientRow.present))
            .order_by(func.min(PatientRow.words), col(PatientRow.present))
            .limit(limit)
        )
        found: list[str] = []
        with suppress(ValueError):  # then it is nobody's id
            found += present_ids(self._session, self._site, [parse_name(text)]).values()
        for chunk in in_chunks(sorted(waiting)):
            found += self._session.exec(by_name.where(col(PatientRow.present).in_(chunk)))
        found += self._session.exec(by_name)
        first = list(dict.fromkeys(found))[:limit]
        patients = self.look_up(first)
        return [patients[each] for each in first]

    def similar(self, present: Iterable[str]) -> list[list[str]]:
        """Groups of present ids that look alike, each with at least one of these."""
        wanted, alike = set(present), defaultdict(set)
        for chunk in in_chunks(list(set(map(likeness_of, wanted)))):
            rows = select(PatientRow.likeness, PatientRow.patient).where(
                PatientRow.site == self._site,
                col(PatientRow.likeness).in_(chunk),
                PatientRow.patient == PatientRow.present,
            )
            for likeness, patient in self._session.exec(rows):
                alike[likeness].add(patient)
        groups = (group for ids in alike.values() for group in look_alikes(ids))
        return sorted(group for group in groups if not wanted.isdisjoint(group))


def _matching(text: str) -> ColumnElement[bool]:
    words = words_of(text)
    if not words:
        return true() if not text.strip() else ~true()
    in_words = [col(PatientRow.words).contains(word, autoescape=True) for word in words]
    if _PHONE.fullmatch(text):  # its groups of digits keep their order
        return or_(and_(*in_words), _in_phone(text))
    return and_(
        *(
            or_(found, _in_phone(word)) if _PHONE.fullmatch(word) else found
            for word, found in zip(words, in_words, strict=True)
        )
    )


def _in_phone(text: str) -> ColumnElement[bool]:
    digits = digits_of(text)
    if len(digits) > _NATIONAL_DIGITS:
        is_international = "+" in text or digits.startswith("00")
        digits = digits[-_NATIONAL_DIGITS:] if is_international else digits.removeprefix("0")
    return col(PatientRow.digits).contains(digits)
