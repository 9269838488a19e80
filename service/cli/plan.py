"""`wardplan plan`."""

import json
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from adapters.errors import InputError, Problem
from domain.model.plan import Admission, Operation, Promises, Visit, parts
from domain.model.site import (
    Capacity,
    Clinic,
    Clinician,
    Nurse,
    Room,
    Service,
    Site,
    Specialty,
    Surgeon,
    Surgery,
    SurgicalRoom,
    Ward,
    WardRoom,
    Works,
)
from domain.model.situation import Settings, Situation
from domain.model.state import fold
from service.cli.options import AsJson, SiteFile, TimeLimit, WardObjective, fail


def plan(
    site: SiteFile,
    events: Annotated[
        Path, typer.Option(metavar="FILE", help="The whole history as JSON, or a CSV or xlsx list.")
    ],
    now: Annotated[
        str | None, typer.Option(metavar="TIME", help="Plan as of this ISO 8601 time.")
    ] = None,
    previous: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The plan that patients were promised.")
    ] = None,
    intervals: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Tuned intervals, from `failed-solve`.")
    ] = None,
    roster: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The nurses' roster, as a spreadsheet.")
    ] = None,
    objective: WardObjective = None,
    capacity: Annotated[
        Capacity,
        typer.Option(case_sensitive=False, help="Firm leaves out each service's tolerance."),
    ] = Capacity.NOMINAL,
    time_limit: TimeLimit = Settings.time_limit,
    as_json: AsJson = False,
) -> None:
    """Plan once from files, with no daemon and no database."""
    situation = _read_situation(site, events, roster, previous, now)

    from adapters.plans.failed_solves import read_spacings
    from adapters.plans.plan_json import change_to_json, plan_to_json
    from domain.changes.comparing import changes_between
    from domain.replan import replan
    from domain.validation import InvalidPlanError
    from service.terminal.compiling import have_search_ready
    from service.terminal.output import progress, show_changes, show_plan

    if intervals:
        situation = replace(situation, spacings=read_spacings(intervals))
    have_search_ready(situation.site.compiled_parts)
    try:
        with progress("Planning") as report:
            result = replan(situation, Settings(objective, capacity, time_limit), report)
    except InvalidPlanError as error:
        fail(f"The plan broke a rule, so it is withheld. This is a fault in wardplan: {error}")

    changes = changes_between(situation, result) if previous else []
    if as_json:
        document = plan_to_json(result, situation.site.zone)
        if previous:
            document["changes"] = [change_to_json(each, situation.site.zone) for each in changes]
        print(json.dumps(document, indent=2))
        return
    show_plan(situation.site, situation.state, result)
    if previous:
        show_changes(situation.site, changes)


def _read_situation(
    site_file: Path, events: Path, roster: Path | None, previous: Path | None, now: str | None
) -> Situation:
    from adapters.events.file import read_events, read_roster
    from adapters.parsing.fields import parse_instant
    from adapters.plans.promises_file import read_promises
    from adapters.site.file import read_site

    site = read_site(site_file)
    try:
        instant = datetime.now(UTC) if now is None else parse_instant(now, site.zone)
    except ValueError as error:
        raise InputError([Problem("", "--now", str(error))]) from None
    promises = read_promises(previous, site) if previous else Promises()
    history = read_events(events, _with_retired_names(site, promises), instant)
    history += read_roster(roster, site, instant) if roster else []
    return Situation(site, fold(history, site.attendance), promises, instant)


def _with_retired_names(site: Site, promises: Promises) -> Site:
    """A name that was once booked is no typing mistake, even if it has left the site file."""
    over = (each.booking for past in promises.past.values() for each in past.each)
    bookings = [part for each in (*promises.bookings.values(), *over) for part in parts(each)]
    stays = [booking for booking in bookings if isinstance(booking, Admission)]
    visits = [booking for booking in bookings if isinstance(booking, Visit)]
    operations = [booking for booking in bookings if isinstance(booking, Operation)]
    return replace(
        site,
        ward=site.ward and _with_retired_services_and_rooms(site.ward, stays),
        clinic=site.clinic and _with_retired_clinic_names(site.clinic, visits),
        surgery=site.surgery and _with_retired_surgery_names(site.surgery, operations),
    )


def _with_retired_surgery_names(surgery: Surgery, operations: list[Operation]) -> Surgery:
    surgeons = {each.surgeon: Surgeon(each.surgeon, frozenset(), 0) for each in operations}
    nurses = {name: Nurse(name, Works.THEATRE, {}) for each in operations for name in each.nurses}
    rooms = {each.room: SurgicalRoom(0) for each in operations if each.room}
    return replace(
        surgery,
        theatres={**{each.theatre: () for each in operations}, **surgery.theatres},
        surgeons={**surgeons, **surgery.surgeons},
        nurses={**nurses, **surgery.nurses},
        rooms={**rooms, **surgery.rooms},
    )


def _with_retired_services_and_rooms(ward: Ward, stays: list[Admission]) -> Ward:
    booked = {
        name: Service(name, slots={}, capacity=0)
        for stay in stays
        for name in (*(t.service for t in stay.tests), *(t.service for t in stay.undone))
    }
    rooms = {stay.room: WardRoom(range(0)) for stay in stays if stay.room}
    return replace(ward, services={**booked, **ward.services}, rooms={**rooms, **ward.rooms})


def _with_retired_clinic_names(clinic: Clinic, visits: list[Visit]) -> Clinic:
    rooms, specialties = dict(clinic.rooms), dict(clinic.specialties)
    clinicians = dict(clinic.clinicians)
    for visit in visits:
        rooms.setdefault(visit.room, Room(sessions=()))
        if visit.specialty and visit.kind:
            known = specialties.get(visit.specialty, Specialty({}))
            specialties[visit.specialty] = Specialty({visit.kind: 0, **known.minutes})
        if name := visit.clinician:
            listed = clinicians.get(name, Clinician(name, frozenset()))
            clinicians[name] = replace(listed, specialties=listed.specialties | {visit.specialty})
    return replace(clinic, rooms=rooms, specialties=specialties, clinicians=clinicians)
