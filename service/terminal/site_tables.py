"""A site file as it was understood, in tables."""

from collections.abc import Iterable, Iterator
from itertools import starmap

from domain.model.plan import (
    Place,
)
from domain.model.site import (
    WEEKDAYS,
    Clinic,
    PlaceKind,
    Room,
    Service,
    Site,
    Surgery,
    Ward,
    WardRoom,
    Works,
    clock_name,
)
from domain.model.wording import (
    ATTENDANCE_NOTES,
    counted,
    listing,
)
from service.terminal.output import say, show_table


def show_site(site: Site) -> None:
    weights = [f"{name} ({weight})" for name, weight in site.priorities.items()]
    say(f"{site.id}, in {site.zone.key}.\nPriorities: {listing(weights)}.")
    if due := [f"{name} {counted(days, 'day')}" for name, days in site.due_days.items()]:
        say(f"Due by default: {listing(due)}.")
    if site.closed:
        say(f"Closed on {listing([str(day) for day in sorted(site.closed)])}.")
    say(ATTENDANCE_NOTES[site.attendance])
    if ward := site.ward:
        places = listing([counted(ward.places(kind), kind) for kind in PlaceKind])
        blocks = counted(sum(len(hours.days) for hours in ward.blocks), "block")
        say(f"\nWard: {places}, open {blocks} a week.\n{_how_planned(ward)}")
        say(f"A booked stay lasts at most {counted(ward.max_stay_days, 'day')}.")
        rows = (_service_row(name, service) for name, service in ward.services.items())
        show_table("Services", ["Id", "Name", "Slots a week", "Patients a slot", "Days"], rows)
        show_table(
            "Tests with a length or order of their own",
            ["Id", "Minutes", "Starts"],
            _test_rows(ward),
        )
        show_table(
            "Ward rooms", ["Id", "Beds", "Takes"], starmap(_ward_room_row, ward.rooms.items())
        )
    if site.clinic:
        _show_clinic(site.clinic)
    if site.surgery:
        _show_surgery(site.surgery)


def _how_planned(part: Ward | Clinic | Surgery) -> str:
    days = counted(part.horizon_days, "day")
    notice = f"{part.notice_hours:g} h notice" if part.notice_hours else "no notice"
    aim = "" if isinstance(part, Surgery) else f" and the objective {part.objective}"
    return f"Planned {days} ahead, with {notice}{aim}."


def _days(days: Iterable[int]) -> str:
    return " ".join(WEEKDAYS[day] for day in sorted(days))


def _show_surgery(surgery: Surgery) -> None:
    beds = counted(sum(room.beds for room in surgery.rooms.values()), "bed")
    theatres, team = counted(len(surgery.theatres), "theatre"), surgery.theatre_nurses
    say(f"\nSurgery: {theatres} and {beds}.\n{_how_planned(surgery)}")
    turnover = counted(surgery.turnover_minutes, "minute")
    say(f"Each operation has {counted(team, 'theatre nurse')}, and {turnover} of turnover.")
    sessions = (
        [
            name,
            _days(each.hours.days),
            f"{each.hours.start:%H:%M} to {clock_name(each.hours.end)}",
            each.surgeon or "any",
        ]
        for name, own in surgery.theatres.items()
        for each in own
    )
    show_table("Theatres", ["Id", "Days", "Hours", "Surgeon"], sessions)
    surgeons = (
        [name, s.name, _days(s.days), str(s.minutes)] for name, s in surgery.surgeons.items()
    )
    show_table("Surgeons", ["Id", "Name", "Days", "Minutes a day"], surgeons)
    nurses = (
        [name, nurse.name, nurse.works, *(_days(nurse.shifts.get(s, ())) for s in surgery.shifts)]
        for name, nurse in surgery.nurses.items()
    )
    shifts = [f"{name}, {start:%H:%M}" for name, start in surgery.shifts.items()]
    show_table("Nurses' usual week", ["Id", "Name", "Works", *shifts], nurses)
    on_the_ward = [surgery.nurses[name] for name in surgery.nurses_of(Works.WARD)]
    for shift in surgery.shifts if on_the_ward else ():
        if gaps := set(range(7)).difference(*(each.shifts.get(shift, ()) for each in on_the_ward)):
            when = f"the {shift} shift on {_days(gaps)}"
            say(f"No ward nurse usually works {when}, so no stay can include it.")


def _show_clinic(clinic: Clinic) -> None:
    say(f"\nClinic: {counted(len(clinic.rooms), 'room')}.\n{_how_planned(clinic)}")
    if clinic.grid_minutes > 1:
        say(f"New visits start on multiples of {clinic.grid_minutes} minutes.")
    if not clinic.displace:
        say("A visit that would miss its due date moves nobody.")
    if clinic.reserve_for:
        say(f"Time is held for {listing(sorted(clinic.reserve_for))} visits.")
    rows = (row for name, room in clinic.rooms.items() for row in _room_rows(name, room))
    show_table("Rooms", ["Id", "Days", "Hours", "Specialties", "Clinician"], rows, ["Clinician"])
    show_table(
        "Clinicians",
        ["Id", "Name", "Specialties"],
        ([name, c.name, ", ".join(sorted(c.specialties))] for name, c in clinic.clinicians.items()),
    )
    show_table(
        "Specialties",
        ["Id", "Minutes a visit", "Rooms that suit it"],
        (
            [
                name,
                ", ".join(f"{kind} {minutes}" for kind, minutes in specialty.minutes.items()),
                str(sum(_may_take(clinic, room, name) for room in clinic.rooms) or "none"),
            ]
            for name, specialty in clinic.specialties.items()
        ),
    )


def _may_take(clinic: Clinic, room: str, specialty: str) -> bool:
    sessions = clinic.rooms[room].sessions
    return any(specialty in clinic.suited(room, s.specialty, s.clinician) for s in sessions)


def _room_rows(name: str, room: Room) -> Iterator[list[str]]:
    """One for each session."""
    for session in room.sessions:
        hours = session.hours
        overnight = " next day" if hours.end < hours.start else ""
        yield [
            name,
            _days(hours.days),
            f"{hours.start:%H:%M} to {clock_name(hours.end)}{overnight}",
            session.specialty or ", ".join(sorted(room.specialties or ["any"])),
            session.clinician or "",
        ]


def _service_row(name: str, service: Service) -> list[str]:
    days = " ".join(WEEKDAYS[day] for day, starts in sorted(service.slots.items()) if starts)
    firm = f" ({service.capacity - service.tolerance} firm)" if service.tolerance else ""
    slots = sum(map(len, service.slots.values()))
    return [name, service.name, str(slots), f"{service.capacity}{firm}", days or "none"]


def _test_rows(ward: Ward) -> Iterator[list[str]]:
    for name, service in ward.services.items():
        gaps = [
            f"at least {gap} min after {other}" if gap else f"after {other}"
            for other, gap in service.after.items()
        ]
        if service.minutes or gaps:
            yield [
                name,
                str(service.minutes or ward.slot_minutes),
                "\n".join(gaps) or "in any order",
            ]


def _ward_room_row(name: str, room: WardRoom) -> list[str]:
    ends = dict.fromkeys(str(Place(PlaceKind.BED, room.beds[at])) for at in (0, -1))
    return [name, " to ".join(ends), f"{room.sex} only" if room.sex else "one sex at a time"]
