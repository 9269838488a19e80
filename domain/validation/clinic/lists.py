"""The rules between the visits of one session, and between a clinician's sessions."""

from collections import defaultdict
from datetime import timedelta
from itertools import pairwise

from domain.model.plan import Rule, Visit
from domain.validation.clinic.subject import PlannedClinic
from domain.validation.clinic.timetable import Period, Sitting
from domain.validation.overlaps import overlaps
from domain.validation.registry import Checks, Faults

check: Checks[PlannedClinic] = Checks()


@check(Rule.SPECIALTY, "one-specialty")
def a_session_has_one_specialty(clinic: PlannedClinic) -> Faults:
    begun = _specialties_seen(clinic)
    for sitting, visits in clinic.lists.items():
        first = visits[0].specialty
        seen = begun.get(sitting, {first})
        specialty = first if first in seen else min(seen)
        for visit in (visit for visit in visits if visit.specialty != specialty):
            yield visit.request, f"is in a session that room {visit.room} gives to {specialty}"


@check(Rule.HOURS, "room-load")
def a_session_is_not_overloaded(clinic: PlannedClinic) -> Faults:
    """A closure that overlaps none of a session's promises does not count against them."""

    def is_untouched(visit: Visit) -> bool:
        promise = clinic.promise(visit)
        return promise is not None and promise.room == visit.room

    for sitting, visits in clinic.lists.items():
        load = sum((visit.end - visit.start for visit in visits), timedelta())
        open_time = clinic.timetable.open_time(sitting, visits[0].clinician)
        is_over = load > sum((end - start for start, end in open_time), timedelta())
        if is_over and (load > sitting.end - sitting.start or not all(map(is_untouched, visits))):
            yield visits[-1].request, f"overloads room {sitting.room} on {sitting.day}"


@check(Rule.CAPACITY, "one-at-a-time")
def visits_do_not_overlap(clinic: PlannedClinic) -> Faults:
    def were_promised_so(earlier: Visit, later: Visit) -> bool:
        one, other = clinic.promise(earlier), clinic.promise(later)
        return bool(one and other and one.room == other.room and other.start < one.end)

    visits = (*clinic.under_way, *clinic.to_come)
    untuned = (visit for visit in visits if visit.specialty not in clinic.situation.spacings)
    for earlier, later in overlaps(untuned, lambda visit: visit.room):
        if not were_promised_so(earlier, later):
            yield later.request, f"overlaps {earlier.request} in room {later.room}"


@check(Rule.CLINICIAN, "one-list")
def a_clinician_has_one_list_at_a_time(clinic: PlannedClinic) -> Faults:
    """A session holds its clinician for as long as it is open."""
    held: dict[str, list[tuple[Period, str]]] = defaultdict(list)
    for sitting, visits in clinic.lists.items():
        first = visits[0]
        for visit in (visit for visit in visits if visit.clinician != first.clinician):
            yield visit.request, f"has another clinician than {first.request}, in the same session"
        if first.clinician:
            periods = clinic.timetable.open_time(sitting, first.clinician)
            held[first.clinician] += [(period, first.request) for period in periods]
    for clinician, own in held.items():
        for ((_, end), earlier), ((start, _), later) in pairwise(sorted(own)):
            if start < end:
                yield later, f"is with {clinician}, who has the list of {earlier} then"


def _specialties_seen(clinic: PlannedClinic) -> dict[Sitting | None, set[str]]:
    situation, timetable = clinic.situation, clinic.timetable
    seen: dict[Sitting | None, set[str]] = defaultdict(set)
    for begun in situation.promises.begun:
        own = (s for s in timetable.on(begun.room, begun.day) if begun.opens in (None, s.start))
        seen[next(own, None)].add(begun.specialty)
    for track in clinic.tracks.values():
        if isinstance(visit := track.taken_up(situation.now), Visit):
            seen[timetable.at_the_start_of(visit)].add(visit.specialty)
    return seen
