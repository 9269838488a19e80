"""The surgical unit of a site file, and the ways in which its parts may not fit together."""

from collections.abc import Iterator
from itertools import combinations

from adapters.errors import Problem, quoted, unknown
from adapters.parsing.fields import problem_at
from adapters.site.schema import NurseTable, SurgeryTable, TheatreTable
from domain.model.site import (
    WEEKDAYS,
    Nurse,
    Surgeon,
    Surgery,
    SurgicalRoom,
    TheatreSession,
    Works,
)


def surgery_of(table: SurgeryTable) -> Surgery:
    return Surgery(
        **table.plain_keys(),
        shifts=dict(sorted(table.shifts.items(), key=lambda shift: shift[1])),
        theatres={name: _sessions(each) for name, each in table.theatres.items()},
        surgeons={
            name: Surgeon(each.name or name, _days(each.days), each.minutes)
            for name, each in table.surgeons.items()
        },
        rooms={name: SurgicalRoom(each.beds, each.sex) for name, each in table.rooms.items()},
        nurses={name: _nurse(name, each) for name, each in table.nurses.items()},
    )


def _days(names: list[str]) -> frozenset[int]:
    return frozenset(map(WEEKDAYS.index, names))


def _sessions(theatre: TheatreTable) -> tuple[TheatreSession, ...]:
    in_order = sorted(theatre.sessions, key=lambda each: each.start)
    return tuple(TheatreSession(each.hours(), each.surgeon) for each in in_order)


def _nurse(name: str, table: NurseTable) -> Nurse:
    shifts = {shift: _days(days) for shift, days in table.shifts.items()}
    return Nurse(table.name or name, table.works, shifts, table.skill, table.load)


def surgery_conflicts(surgery: SurgeryTable) -> Iterator[Problem]:
    for (one, start), (other, other_start) in combinations(surgery.shifts.items(), 2):
        if start == other_start:
            yield problem_at("surgery", "shifts", other, cause=f"starts when {quoted(one)} does")
    for name, theatre in surgery.theatres.items():
        yield from _session_conflicts(surgery, theatre, "surgery", "theatres", name, "sessions")
    for name, nurse in surgery.nurses.items():
        for shift in (shift for shift in nurse.shifts if shift not in surgery.shifts):
            cause = unknown("shift", shift, surgery.shifts)
            yield problem_at("surgery", "nurses", name, "shifts", cause=cause)
    listed = sum(nurse.works is Works.THEATRE for nurse in surgery.nurses.values())
    if surgery.theatre_nurses > listed:
        cause = (
            f'is {surgery.theatre_nurses}, and [surgery.nurses] has {listed} with works = "theatre"'
        )
        yield problem_at("surgery", "theatre_nurses", cause=cause)


def _session_conflicts(
    surgery: SurgeryTable, theatre: TheatreTable, *steps: str
) -> Iterator[Problem]:
    for index, session in enumerate(theatre.sessions):
        if cause := session.backwards():
            yield problem_at(*steps, index, "end", cause=cause)
        if session.surgeon and session.surgeon not in surgery.surgeons:
            cause = unknown("surgeon", session.surgeon, surgery.surgeons)
            yield problem_at(*steps, index, "surgeon", cause=cause)
    for (one, first), (other, second) in combinations(enumerate(theatre.sessions), 2):
        shared = [day for day in first.days if day in second.days]
        if shared and first.start < second.end and second.start < first.end:
            yield problem_at(*steps, other, cause=f"overlaps session {one + 1} on {shared[0]}")
