"""The clinic of a site file, and the ways in which its parts may not fit together."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from adapters.errors import Problem, quoted, unknown
from adapters.parsing.fields import field_path, problem_at
from adapters.site.schema import ClinicTable, RoomTable, WeeklySessionTable
from domain.model.site import (
    WEEKDAYS,
    Clinic,
    Clinician,
    Costs,
    Room,
    Specialty,
    WeeklySession,
    minute_of_day,
)

_DAY_MINUTES = 24 * 60
_WEEK_MINUTES = 7 * _DAY_MINUTES

_Steps = tuple[str | int, ...]


class _Sitting(NamedTuple):
    """A session on one day, in minutes from the start of the week."""

    start: int
    end: int
    steps: _Steps


def clinic_of(table: ClinicTable) -> Clinic:
    return Clinic(
        **table.plain_keys(),
        rooms={
            name: Room(
                tuple(map(_session, room.sessions)),
                frozenset(room.specialties) if room.specialties else None,
            )
            for name, room in table.rooms.items()
        },
        specialties={
            name: Specialty(each.minutes, each.tolerance, each.no_show, each.lateness)
            for name, each in table.specialties.items()
        },
        clinicians={
            name: Clinician(each.name or name, frozenset(each.specialties))
            for name, each in table.clinicians.items()
        },
        costs=Costs(table.costs.wait, table.costs.idle, table.costs.overtime),
        reserve_for=frozenset(table.reserve_for),
    )


def _session(table: WeeklySessionTable) -> WeeklySession:
    return WeeklySession(table.hours(), table.specialty, table.clinician)


def clinic_conflicts(clinic: ClinicTable, priorities: Collection[str]) -> Iterator[Problem]:
    yield from _strays("priority", clinic.reserve_for, priorities, "clinic", "reserve_for")
    for key, tables in (("rooms", clinic.rooms), ("clinicians", clinic.clinicians)):
        for name, each in tables.items():
            steps = "clinic", key, name, "specialties"
            yield from _strays("specialty", each.specialties or (), clinic.specialties, *steps)
    for name, estimates in clinic.specialties.items():
        for kind in estimates.tolerance:
            if kind not in estimates.minutes:
                cause = unknown("kind", kind, estimates.minutes)
                yield problem_at("clinic", "specialties", name, "tolerance", cause=cause)
    if not any(clinic.costs.model_dump().values()):
        yield problem_at("clinic", "costs", cause="at least one must be above 0")
    yield from _rota_conflicts(clinic)


def _strays(
    what: str, names: Sequence[str], known: Collection[str], *steps: str
) -> Iterator[Problem]:
    for index, name in enumerate(names):
        if name not in known:
            yield problem_at(*steps, index, cause=unknown(what, name, known))


def _rota_conflicts(clinic: ClinicTable) -> Iterator[Problem]:
    sittings: dict[str, list[_Sitting]] = defaultdict(list)
    for name, room in clinic.rooms.items():
        for index, session in enumerate(room.sessions):
            steps: _Steps = "clinic", "rooms", name, "sessions", index
            if room.has_one_opening:
                steps = steps[:3]
            if faults := list(_session_conflicts(clinic, room, session)):
                yield from (problem_at(*steps, key, cause=cause) for key, cause in faults)
                continue
            own = list(_sittings(session, steps))
            sittings[f"room {quoted(name)}"] += own
            if session.clinician:
                sittings[f"clinician {quoted(session.clinician)}"] += own
    said = set()
    for whose, own in sittings.items():
        for first, second in _overlaps(own):
            if (pair := frozenset([first.steps, second.steps])) not in said:
                said.add(pair)
                day = WEEKDAYS[second.start // _DAY_MINUTES]
                cause = f"overlaps {field_path(first.steps)} on {day}"
                yield problem_at(*second.steps, cause=f"{cause}; {whose} takes one list at a time")


def _session_conflicts(
    clinic: ClinicTable, room: RoomTable, session: WeeklySessionTable
) -> Iterator[tuple[str, str]]:
    """Each with the key at fault."""
    if room.has_one_opening and (cause := session.backwards()):
        yield "end", cause + "; hours past midnight need `sessions`" * (session.end < session.start)
    elif session.end == session.start:
        yield "end", 'must differ from the start; a whole day is "00:00" to "24:00"'
    specialty, clinician = session.specialty, session.clinician
    suited = room.specialties or list(clinic.specialties)
    if specialty and specialty not in clinic.specialties:
        yield "specialty", unknown("specialty", specialty, clinic.specialties)
    elif specialty and specialty not in suited:
        yield "specialty", f"{quoted(specialty)} is not among the room's specialties"
    elif clinician and clinician not in clinic.clinicians:
        cause = f"unknown clinician {quoted(clinician)}; the site has no [clinic.clinicians]"
        yield (
            "clinician",
            unknown("clinician", clinician, clinic.clinicians) if clinic.clinicians else cause,
        )
    elif clinician:
        listed = set(clinic.clinicians[clinician].specialties)
        if listed.isdisjoint([specialty] if specialty else suited):
            wanted = (
                f"the specialty {quoted(specialty)}"
                if specialty
                else "any of the room's specialties"
            )
            yield "clinician", f"{quoted(clinician)} does not list {wanted}"


def _sittings(table: WeeklySessionTable, steps: _Steps) -> Iterator[_Sitting]:
    session = _session(table)
    for day in session.hours.days:
        start = day * _DAY_MINUTES + minute_of_day(table.start)
        yield _Sitting(start, start + session.minutes, steps)


def _overlaps(sittings: Sequence[_Sitting]) -> Iterator[tuple[_Sitting, _Sitting]]:
    """Between neighbours, which finds one if there are any. Sunday night runs into Monday."""
    ordered = sorted(sittings)
    yield from ((one, other) for one, other in pairwise(ordered) if other.start < one.end)
    if ordered[0].start + _WEEK_MINUTES < ordered[-1].end:
        yield ordered[-1], ordered[0]
