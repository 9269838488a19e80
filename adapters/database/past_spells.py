"""The spells of the requests that replans no longer read."""

from datetime import datetime
from threading import Lock

from sqlalchemy import and_, or_
from sqlmodel import Session, col, select

from adapters.database.sites import in_chunks
from adapters.database.subjects import read_subjects
from adapters.database.tables import EventRow, SubjectRow
from domain.model.events import request_subject
from domain.model.site import Site
from domain.model.situation import Situation
from domain.waits.report import HISTORY
from domain.waits.spells import Spell, spell_of


class PastSpells:
    """Each is folded once: a dormant request changes only with a new last event."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._known: dict[int, Spell | None] = {}  # by the number of the request's last event
        self._one_reader = Lock()

    def recent(self, session: Session, situation: Situation) -> list[Spell]:
        """Without those that the situation has itself, as it does any that a follow-up names."""
        now, present = situation.now, set(map(request_subject, situation.tracks))
        with self._one_reader:
            dormant = self._dormant(session, now - HISTORY)
            known = {last: self._known[last] for last in dormant.values() if last in self._known}
            for subjects in in_chunks([name for name in dormant if dormant[name] not in known]):
                numbers = [dormant[name] for name in subjects]
                chosen = col(SubjectRow.subject).in_(subjects)
                read = read_subjects(session, self._site, chosen, None, max(numbers))
                then = Situation(self._site, read.state, read.promises, now)
                known |= dict.fromkeys(numbers)
                for name, track in then.tracks.items():
                    if (subject := request_subject(name)) in read.versions:  # not just followed
                        known[dormant[subject]] = spell_of(then, track)
            self._known = known
        spells = (known[last] for subject, last in dormant.items() if subject not in present)
        return [spell for spell in spells if spell and spell.ended]

    def _dormant(self, session: Session, since: datetime) -> dict[str, int]:
        its_last_event = and_(
            col(EventRow.site) == SubjectRow.site, col(EventRow.sequence) == SubjectRow.last_event
        )
        rows = session.exec(
            select(SubjectRow.subject, SubjectRow.last_event)
            .join(EventRow, its_last_event)
            .where(SubjectRow.site == self._site.id, col(SubjectRow.live) == False)  # noqa: E712
            .where(col(SubjectRow.subject).startswith(request_subject("")))
            .where(or_(col(EventRow.received_at) >= since, col(SubjectRow.finished_at) >= since))
        )
        return dict(rows.all())
