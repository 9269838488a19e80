"""The site, and the requests and disruptions that stand, as JSON."""

from datetime import datetime

from adapters.database.plan_store import Snapshot
from adapters.json_text import Json
from domain.events import AdmissionRequested, CapacityChanged, Request
from domain.plan import Promises
from domain.site import WEEKDAYS, Clinic, Site, Ward
from domain.situation import Situation
from domain.state import Standing, State
from domain.ward.timetable import Timetable


def local_time(site: Site, instant: datetime | None) -> str | None:
    return site.local(instant).isoformat() if instant else None


def site_to_json(site: Site, now: datetime) -> Json:
    return {
        "id": site.id,
        "timezone": site.zone.key,
        "now": local_time(site, now),
        "priorities": dict(site.priorities),
        "closed": [day.isoformat() for day in sorted(site.closed)],
        "ward": site.ward and _ward_to_json(site, site.ward, now),
        "clinic": site.clinic and _clinic_to_json(site.clinic),
    }


def _ward_to_json(site: Site, ward: Ward, now: datetime) -> Json:
    timetable = Timetable(Situation(site, State(), Promises(), now), ward)
    return {
        "beds": ward.beds,
        "armchairs": ward.armchairs,
        "horizon_days": ward.horizon_days,
        "objective": ward.objective.value,
        "slot_minutes": ward.slot_minutes,
        "services": {name: service.name for name, service in ward.services.items()},
        "blocks": [
            {
                "start": local_time(site, block.start),
                "end": local_time(site, block.end),
                "open": block.is_open,
            }
            for block in timetable.blocks
        ],
    }


def _clinic_to_json(clinic: Clinic) -> Json:
    return {
        "horizon_days": clinic.horizon_days,
        "rooms": {
            name: {
                "days": [WEEKDAYS[day] for day in sorted(room.hours.days)],
                "start": f"{room.hours.start:%H:%M}",
                "end": f"{room.hours.end:%H:%M}",
            }
            for name, room in clinic.rooms.items()
        },
        "specialties": {name: dict(each.minutes) for name, each in clinic.specialties.items()},
    }


def requests_to_json(site: Site, snapshot: Snapshot, now: datetime) -> Json:
    state, finished = snapshot.state, snapshot.finished
    standing = [
        each
        for name, each in state.requests.items()
        if name not in finished or each.requested_at > finished[name]
    ]
    standing.sort(key=lambda each: (each.listed_at, each.request.request))
    disruptions = [each for each in state.changes.values() if each.end is None or each.end > now]
    disruptions.sort(key=lambda each: (each.start, each.change))
    return {
        "requests": [_request_to_json(site, each) for each in standing],
        "disruptions": [_disruption_to_json(site, each) for each in disruptions],
    }


def _request_to_json(site: Site, standing: Standing[Request]) -> Json:
    request = standing.request
    needs: Json
    if isinstance(request, AdmissionRequested):
        needs = {
            "type": "admission",
            "services": list(request.services),
            "min_blocks": request.min_blocks,
        }
    else:
        needs = {"type": "visit", "specialty": request.specialty, "kind": request.kind}
    return {
        "request": request.request,
        "patient": request.patient,
        "priority": request.priority,
        **needs,
        "not_before": local_time(site, request.not_before),
        "due": local_time(site, request.due),
        "due_at": local_time(site, standing.due(site)),
        "listed_at": local_time(site, standing.listed_at),
        "pinned": standing.pinned,
    }


def _disruption_to_json(site: Site, change: CapacityChanged) -> Json:
    return {
        "change": change.change,
        "resource": change.resource,
        "from": local_time(site, change.start),
        "to": local_time(site, change.end),
        "capacity": change.capacity,
    }
