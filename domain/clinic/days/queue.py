"""The order in which one specialty's waiting visits get today's rooms."""

from collections.abc import Mapping, Sequence
from itertools import accumulate

from domain.clinic.cases import VisitCase


def todays_order(
    cases: Sequence[VisitCase],
    first: Mapping[VisitCase, int],
    last: Mapping[VisitCase, int],
    minutes: Sequence[float],
) -> list[VisitCase]:
    """Those who cannot wait, then those who will get a booking at all, then the rest.

    The cases come in order of precedence, which holds within each group. Days count from today.
    `last` has the last day on time for those with a due date at stake, and `minutes` is what the
    specialty expects to have on each day.
    """
    on_time = _can_be_on_time(cases, last, minutes)
    pressing = _cannot_wait(on_time, first, last, minutes)

    room, chosen = sum(minutes) - sum(case.minutes for case in on_time), set(on_time)
    for case in sorted(cases, key=lambda case: -case.claim / case.minutes):
        if case not in chosen and case.minutes <= room:
            chosen.add(case)
            room -= case.minutes
    ready = [case for case in cases if first[case] == 0]
    return sorted(ready, key=lambda case: (case not in pressing, case not in chosen))


def _can_be_on_time(
    cases: Sequence[VisitCase], last: Mapping[VisitCase, int], minutes: Sequence[float]
) -> list[VisitCase]:
    slack, found = list(accumulate(minutes)), []
    for case in cases:
        if case in last and min(slack[last[case] :]) >= case.minutes:
            slack[last[case] :] = [each - case.minutes for each in slack[last[case] :]]
            found.append(case)
    return found


def _cannot_wait(
    cases: Sequence[VisitCase],
    first: Mapping[VisitCase, int],
    last: Mapping[VisitCase, int],
    minutes: Sequence[float],
) -> set[VisitCase]:
    """The best of those due by each day, for as many minutes as the days until then lack."""
    lengths = {case.minutes for case in cases}
    # Visits of mixed lengths seldom fill a room to the minute, so later days promise a bit less.
    waste = max(lengths) if len(lengths) > 1 else 0
    falling_due = [0] * len(minutes)
    for case in cases:
        falling_due[last[case]] += case.minutes
    pressing: set[VisitCase] = set()
    lacking = 0.0
    for day, due in enumerate(falling_due):
        lacking += due - (max(0, minutes[day] - waste) if day else 0)
        for case in cases:
            if lacking <= 0:
                break
            if first[case] == 0 and last[case] <= day and case not in pressing:
                pressing.add(case)
                lacking -= case.minutes
    return pressing
