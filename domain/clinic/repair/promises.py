"""Keep promises: where they are, else in another room at the same time, else close by."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

from domain.clinic.cases import VisitCase
from domain.clinic.diary import Diary, VisitSlot
from domain.clinic.minutes import MINUTE, Span, instant_of, minute_of, without
from domain.clinic.sessions import RoomSession
from domain.model.situation import Situation
from domain.solving.deadline import Deadline

REHOUSING_SECONDS = 2.0  # for one day


def keep_in_place(diary: Diary, cases: Sequence[VisitCase]) -> set[VisitCase]:
    """Book each promise that can stand where it is. Returns those that only another's kept out."""
    by_session: dict[RoomSession, list[VisitCase]] = defaultdict(list)
    for case in cases:
        session = diary.session_of(case.promise) if case.promise else None
        if session and case.keepable_start is not None:
            by_session[session].append(case)
    clinicians = {
        session: _best_clinician(diary, session, own) for session, own in by_session.items()
    }

    # An amendment can set two promises against each other. The one that changed gives way.
    ranked, torn = [], _in_two_places(diary, [case for own in by_session.values() for case in own])
    for session, own in by_session.items():
        stays, clinician = clinicians[session]
        is_calm = stays and not any(case.request.patient in torn for case in own)
        if is_calm and diary.keep_whole_list(session, own, clinician):
            continue
        support = Counter(case.specialty for case in own)
        for case in own:
            start = _promised(case)
            standing = case.pinned, stays, _is_unchanged(case), support[case.specialty], case.weight
            ranked.append(((*standing, -start), case, VisitSlot(session, start, clinician)))
    ranked.sort(key=lambda entry: entry[0], reverse=True)

    left = []
    for _, case, place in ranked:
        if diary.fits(case, place):
            diary.book(case, place)
        else:
            left.append((case, place))
    return {case for case, place in left if _would_fit_alone(diary, case, place)}


def _in_two_places(diary: Diary, cases: Sequence[VisitCase]) -> set[str]:
    """The patients who could not keep all these promises."""
    torn, spans = set(), defaultdict[str, list[Span]](list)
    for case in cases:
        patient, start = case.request.patient, _promised(case)
        end, own = start + case.minutes, spans[patient]
        for since, until in (*own, *case.barred, *diary.busy.get(patient, ())):
            if since < end and start < until:
                torn.add(patient)
        own.append((start, end))
    return torn


def _best_clinician(
    diary: Diary, session: RoomSession, cases: Sequence[VisitCase]
) -> tuple[bool, str | None]:
    """Whether its promised one is who keeps the most of its promises, and who that is."""
    rota, specialty = diary.rota, cases[0].specialty
    if session.clinician or not rota.needs_clinician(specialty):
        return True, None
    promised = {case.promise.clinician for case in cases if case.promise}
    [usual, *others], wanted = promised, {case.request.clinician for case in cases}
    is_as_it_was = not others and not rota.leave_of(usual) and wanted <= {None, usual}
    if usual and is_as_it_was and rota.takes(session, specialty, usual):
        return True, usual

    can_come = [case for case in cases if diary.patient_is_free(case, _promised(case))]

    def merit(clinician: str) -> tuple[int, bool]:
        spans = rota.open_with(session, clinician)
        own = (case for case in can_come if case.request.clinician in (None, clinician))
        return sum(_covers(spans, _promised(c), c.minutes) for c in own), clinician in promised

    best = max(rota.clinicians_for(session, specialty), key=merit, default=None)
    return best in promised, best


def _would_fit_alone(diary: Diary, case: VisitCase, slot: VisitSlot) -> bool:
    session, start, _ = slot
    is_open = case.specialty in session.suited and _covers(
        session.usually_open, start, case.minutes
    )
    return is_open and _covers(without([session.hours], case.barred), start, case.minutes)


def keep_the_time(diary: Diary, cases: Sequence[VisitCase], deadline: Deadline) -> set[VisitCase]:
    """Find other rooms for those that are not booked. Returns those that provably have none."""
    cases = [case for case in cases if case not in diary.slots]
    displaced: dict[date, dict[VisitCase, list[VisitSlot]]] = defaultdict(dict)
    for case in cases:
        if slots := _same_time(diary, case):
            displaced[slots[0].session.day][case] = slots
    doubtful = {case for case in cases if _a_reshuffle_might_keep(diary, case)}
    for choices in displaced.values():
        from domain.clinic.repair.rehousing import rehouse  # OR-Tools is slow to import

        chosen, proven = rehouse(choices, deadline.share(0.3).within(REHOUSING_SECONDS))
        # The model does not see that two sessions may want one clinician.
        for case in sorted(chosen, key=lambda case: not case.request.clinician):
            if diary.fits(case, chosen[case]):
                diary.book(case, chosen[case])
        if not proven or any(case not in diary.slots for case in chosen):
            doubtful.update(choices)
    return {case for case in cases if case not in diary.slots} - doubtful


def grant_accepted(situation: Situation, diary: Diary, cases: Sequence[VisitCase]) -> None:
    """Bring forward each visit whose patient has accepted an earlier start that is still free."""
    for case in (c for c in cases if situation.tracks[c.request.request].standing.accepted):
        if not (accepted := situation.accepted_start(case.promise) if case.promise else None):
            continue
        had, start = diary.slots.get(case), minute_of(accepted)
        diary.unbook([case] if had else [])
        openings = diary.openings(case, diary.rota.around(diary.site.day_of(accepted)))
        free = [
            VisitSlot(session, start)
            for session, span in openings
            if _covers([span], start, case.minutes) and diary.may_start(case, session, start)
        ]
        is_whole = instant_of(start) == accepted
        slot = min(free, key=lambda s: not s.session.specialty) if free and is_whole else had
        if slot:
            diary.book(case, slot)


def rebook(diary: Diary, displaced: Iterable[VisitCase]) -> None:
    """Give promised patients the nearest time to the one they lost, the weightiest first."""
    ranked = sorted(displaced, key=lambda case: (-case.weight, not case.pinned, _promised(case)))
    for case in ranked:
        if slots := _same_time(diary, case):
            diary.book(case, min(slots, key=lambda slot: not slot.session.specialty))
    for case in ranked:
        if case not in diary.slots and diary.first_slot(case):
            diary.book(case, _nearest(diary, case))


def _promised(case: VisitCase) -> int:
    assert case.promise
    return case.promised_start or minute_of(case.promise.start)


def _is_unchanged(case: VisitCase) -> bool:
    promise = case.promise
    assert promise
    length = promise.end - promise.start
    return promise.specialty == case.specialty and case.minutes * MINUTE <= length


def _covers(spans: Iterable[Span], start: int, minutes: int) -> bool:
    return any(since <= start <= until - minutes for since, until in spans)


def _same_time(diary: Diary, case: VisitCase) -> list[VisitSlot]:
    if (start := case.keepable_start) is None or not case.promise:
        return []
    sessions = diary.rota.around(diary.site.day_of(case.promise.start))
    slots = (VisitSlot(each, start, case.promise.clinician) for each in sessions)
    return [
        slot for slot in slots if _covers([slot.session.hours], start, 1) and diary.fits(case, slot)
    ]


def _a_reshuffle_might_keep(diary: Diary, case: VisitCase) -> bool:
    """Could the start stand if others changed rooms? They never do, but a proof must allow it."""
    start = case.keepable_start
    if start is None or not diary.patient_is_free(case, start):
        return False
    day = diary.site.day_of(instant_of(start))
    sessions = [each for each in diary.rota.around(day) if each.day == day or each.hours[1] > start]
    others = {session.specialty for session in sessions} - {None, case.specialty}
    return (
        any(
            case.specialty in s.suited and _covers(s.usually_open, start, case.minutes)
            for s in sessions
        )
        and any(_covers(session.gaps, start, 1) for session in sessions)
        and len(others) < len(sessions)
    )


def _nearest(diary: Diary, case: VisitCase) -> VisitSlot:
    promised, slack = _promised(case), diary.clinic.grid_minutes - 1
    slots = (
        VisitSlot(session, start)
        for session, (since, until) in diary.openings(case, diary.sessions)
        for start in {
            since,
            session.on_grid(min(max(since, promised), until - case.minutes - slack)),
        }
        if since <= start <= until - case.minutes and start < diary.horizon
    )

    def distance(slot: VisitSlot) -> tuple[bool, int, bool, bool]:
        late, sooner = slot.start > case.due >= promised, slot.start < promised
        return late, abs(slot.start - promised), sooner, not slot.session.specialty

    return min(slots, key=distance)
