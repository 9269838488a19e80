"""Earlier days for promised visits, in the time that a plan leaves free."""

from bisect import bisect_left
from collections.abc import Hashable, Sequence
from dataclasses import replace
from datetime import timedelta
from operator import attrgetter

from domain.clinic.cases import VisitCase
from domain.clinic.diary import Diary
from domain.clinic.minutes import MINUTE, instant_of
from domain.clinic.sessions import RoomSession
from domain.model.plan import Offer


def earlier_visits(diary: Diary, cases: Sequence[VisitCase]) -> list[Offer]:
    """Each claims its time in the diary and frees none, so it depends on no other's answer."""
    notice, offers = timedelta(hours=diary.clinic.notice_hours), []
    booked = [case for case in cases if case.promise and not case.pinned and case in diary.slots]
    last_day = {session.specialty: session.day for session in diary.sessions}
    roomy: dict[Hashable, list[RoomSession]] = {}  # by specialty and length, where one might go
    for case in sorted(booked, key=lambda case: (-case.weight, case.listed_at)):
        sort, day = (case.specialty, case.minutes), diary.slots[case].session.day
        if sort not in roomy:
            earlier = (s for s in diary.sessions if s.day < last_day[case.specialty])
            roomy[sort] = [s for s in earlier if _has_room(diary, s, case)]
        if not roomy[sort] or roomy[sort][0].day >= day:
            continue
        wish = replace(case, promise=None, promised_start=None)
        sooner = roomy[sort][: bisect_left(roomy[sort], day, key=attrgetter("day"))]
        if session := next((session for session, _ in diary.openings(wish, sooner)), None):
            slot = diary.slot_among(wish, diary.days[session.day])
            assert slot
            diary.book(wish, slot)
            start, promised = instant_of(slot.start), diary.visit(case).start
            end = start + case.minutes * MINUTE
            offers.append(Offer(case.request.request, promised, start, end, start - notice))
            if not _has_room(diary, slot.session, case):
                roomy[sort].remove(slot.session)
    return offers


def _has_room(diary: Diary, session: RoomSession, case: VisitCase) -> bool:
    if session.spare < case.minutes or not diary.rota.takes(session, case.specialty):
        return False
    return any(end - start >= case.minutes for start, end in session.gaps_from(diary.notice))
