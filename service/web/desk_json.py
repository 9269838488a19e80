"""The site, and the requests, disruptions and extra sessions that stand, as JSON."""

from datetime import datetime

from adapters.database.plan_store import Snapshot
from adapters.events.cloudevents import times_to_json
from adapters.parsing.json_text import Json
from adapters.plans.plan_json import booking_to_json
from domain.model.calendar import WardCalendar
from domain.model.clinic_calendar import ClinicCalendar
from domain.model.events import (
    AdmissionRequested,
    CapacityChanged,
    CourseRequested,
    OperationRequested,
    SessionAdded,
    request_subject,
)
from domain.model.life_cycle.track import AnyTrack
from domain.model.plan import BookingStatus, Place, for_whom
from domain.model.site import (
    WEEKDAYS,
    Clinic,
    OpeningHours,
    PlaceKind,
    Site,
    Surgery,
    Ward,
    clock_name,
)
from domain.model.state import State

DAYS_SHOWN_PAST = 7


def local_time(site: Site, instant: datetime | None) -> str | None:
    return site.local(instant).isoformat() if instant else None


def site_to_json(site: Site, now: datetime) -> Json:
    return {
        "id": site.id,
        "timezone": site.zone.key,
        "now": local_time(site, now),
        "attendance": site.attendance.value,
        "priorities": dict(site.priorities),
        "closed": [day.isoformat() for day in sorted(site.closed)],
        "ward": site.ward and _ward_to_json(site, site.ward, now),
        "clinic": site.clinic and _clinic_to_json(site.clinic),
        "surgery": site.surgery and _surgery_to_json(site.surgery),
    }


def _ward_to_json(site: Site, ward: Ward, now: datetime) -> Json:
    shown = site.horizon(now, -DAYS_SHOWN_PAST), site.horizon(now, ward.horizon_days)
    return {
        "beds": ward.beds,
        "armchairs": ward.armchairs,
        "horizon_days": ward.horizon_days,
        "max_stay_days": ward.max_stay_days,
        "objective": ward.objective.value,
        "slot_minutes": ward.slot_minutes,
        "services": {name: service.name for name, service in ward.services.items()},
        "rooms": [
            {
                "room": name,
                "beds": [str(Place(PlaceKind.BED, n)) for n in room.beds],
                "sex": room.sex,
            }
            for name, room in ward.rooms.items()
        ],
        "blocks": [
            {
                "start": local_time(site, block.start),
                "end": local_time(site, block.end),
                "open": block.is_open,
            }
            for block in WardCalendar(site, ward).during(*shown)
        ],
    }


def _clinic_to_json(clinic: Clinic) -> Json:
    return {
        "horizon_days": clinic.horizon_days,
        "rooms": {
            name: _hours_to_json(room.sessions[0].hours) for name, room in clinic.rooms.items()
        },
        "sessions": [
            {
                "room": name,
                **_hours_to_json(each.hours),
                "specialty": each.specialty,
                "clinician": each.clinician,
            }
            for name, room in clinic.rooms.items()
            for each in room.sessions
        ],
        "suited": {name: sorted(clinic.suited(name, None, None)) for name in clinic.rooms},
        "clinicians": {
            name: {"name": each.name, "specialties": sorted(each.specialties)}
            for name, each in clinic.clinicians.items()
        },
        "specialties": {name: dict(each.minutes) for name, each in clinic.specialties.items()},
    }


def _surgery_to_json(surgery: Surgery) -> Json:
    return {
        "horizon_days": surgery.horizon_days,
        "turnover_minutes": surgery.turnover_minutes,
        "theatre_nurses": surgery.theatre_nurses,
        "shifts": [{"shift": n, "start": clock_name(at)} for n, at in surgery.shifts.items()],
        "theatres": {
            name: [{**_hours_to_json(each.hours), "surgeon": each.surgeon} for each in sessions]
            for name, sessions in surgery.theatres.items()
        },
        "surgeons": {name: {"name": each.name} for name, each in surgery.surgeons.items()},
        "rooms": {
            name: {"beds": each.beds, "sex": each.sex} for name, each in surgery.rooms.items()
        },
        "nurses": {
            name: {"name": each.name, "works": each.works, "skill": each.skill, "load": each.load}
            for name, each in surgery.nurses.items()
        },
    }


def _hours_to_json(hours: OpeningHours) -> Json:
    return {
        "days": [WEEKDAYS[day] for day in sorted(hours.days)],
        "start": f"{hours.start:%H:%M}",
        "end": clock_name(hours.end),
    }


def standing_tracks(site: Site, snapshot: Snapshot, now: datetime) -> list[AnyTrack]:
    """The requests that are not over, in the order in which they were listed."""
    tracks = snapshot.situation(site, now).tracks
    standing = [track for track in tracks.values() if not track.phase.is_over]
    return sorted(standing, key=lambda track: (track.standing.listed_at, track.name))


def requests_to_json(site: Site, snapshot: Snapshot, now: datetime) -> Json:
    state, standing = snapshot.state, standing_tracks(site, snapshot, now)
    disruptions = [each for each in state.changes.values() if each.end is None or each.end > now]
    disruptions.sort(key=lambda each: (each.start, each.change))
    return {
        "requests": [_request_to_json(site, snapshot, track) for track in standing],
        "disruptions": [_disruption_to_json(site, each) for each in disruptions],
        "sessions": _extra_sessions_to_json(site, state, now),
    }


def _request_to_json(site: Site, snapshot: Snapshot, track: AnyTrack) -> Json:
    standing = snapshot.state.requests[track.name]
    request = standing.request
    needs: Json
    if isinstance(request, AdmissionRequested):
        needs = {
            "type": "admission",
            "services": list(request.services),
            "min_blocks": request.min_blocks,
            "nights": request.nights,
            "sex": request.sex,
            "planned_sex": snapshot.state.patients.sex_for(request),
            "isolation": request.isolation,
        }
    elif isinstance(request, OperationRequested):
        stated = "surgeon", "minutes", "nights", "sex", "workload", "skill"
        needs = {"type": "operation", **{field: getattr(request, field) for field in stated}}
        needs["planned_sex"] = snapshot.state.patients.sex_for(request)
    else:
        needs = {
            "type": "visit",
            "specialty": request.specialty,
            "kind": request.kind,
            "clinician": request.clinician,
            "minutes": request.minutes,
            "follows": request.follows,
            "gap_days": request.gap_days if request.follows else None,
        }
    if isinstance(request, CourseRequested):
        needs |= _course_to_json(site, request, track)
    return {
        "request": request.request,
        "patient": request.patient,
        "priority": request.priority,
        **needs,
        "not_before": local_time(site, request.not_before),
        "due": local_time(site, request.due),
        "due_at": local_time(site, standing.due(site)),
        "listed": local_time(site, request.listed),
        "times": times_to_json(request.times),
        "listed_at": local_time(site, standing.listed_at),
        "pinned": track.standing.pinned,
        "state": track.phase.value,
        "version": snapshot.versions[request_subject(track.name)],
    }


def _course_to_json(site: Site, request: CourseRequested, track: AnyTrack) -> Json:
    over = [
        booking_to_json(for_whom(each.booking, request.patient), site.zone)
        | {"status": each.status.value}
        for each in (track.past.each if track.past else ())
        if each.status is not BookingStatus.WITHDRAWN
    ]
    numbers = [*(track.course.numbers if track.course else ()), *(v.get("number", 1) for v in over)]
    return {
        "type": "course",
        "count": request.count,
        "every_days": request.every_days,
        "last_number": max(numbers, default=request.count),
        "over": over,
    }


def _extra_sessions_to_json(site: Site, state: State, now: datetime) -> list[Json]:
    if not site.clinic:
        return []
    calendar = ClinicCalendar(site, site.clinic, state, now)
    standing = (each for each in state.sessions.values() if each.end > now)
    in_order = sorted(standing, key=lambda each: (each.start, each.change))
    return [_extra_session_to_json(calendar, each) for each in in_order]


def _extra_session_to_json(calendar: ClinicCalendar, added: SessionAdded) -> Json:
    def period(start: datetime, end: datetime) -> Json:
        return {"from": local_time(calendar.site, start), "to": local_time(calendar.site, end)}

    return {
        "change": added.change,
        "room": added.room,
        **period(added.start, added.end),
        "specialty": added.specialty,
        "clinician": added.clinician,
        "added": [period(each.start, each.end) for each in calendar.added_by(added.change)],
    }


def _disruption_to_json(site: Site, change: CapacityChanged) -> Json:
    return {
        "change": change.change,
        "resource": change.resource,
        "from": local_time(site, change.start),
        "to": local_time(site, change.end),
        "capacity": change.capacity,
    }
