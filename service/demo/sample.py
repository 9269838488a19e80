"""The sample hospital's events, dated from whatever day it is."""

from datetime import date, timedelta
from pathlib import Path

from adapters.json_text import Json
from domain.plan import Admission, Plan
from domain.site import Site

SITE_FILE = Path(__file__).with_name("site.toml")
SCANNER = "mri"

# Priority, tests, least blocks in a bed, and days until the patient can come.
_WAITING_LIST = (
    ("urgent", ("bloods", "mri", "echo"), 2, 0),
    ("urgent", ("bloods", "ct", "endoscopy"), 0, 0),
    ("urgent", ("ultrasound", "ct"), 0, 0),
    ("soon", ("bloods", "mri"), 0, 0),
    ("soon", ("echo", "spirometry"), 0, 0),
    ("soon", ("bloods", "ultrasound", "endoscopy"), 3, 2),
    ("soon", ("mri", "ultrasound"), 0, 0),
    ("routine", ("bloods", "ct", "spirometry"), 0, 0),
    ("routine", ("bloods", "echo"), 0, 5),
    ("routine", ("mri", "spirometry"), 0, 0),
    ("routine", ("bloods", "ultrasound"), 0, 0),
    ("routine", ("bloods", "endoscopy"), 2, 7),
)

# Priority, specialty and kind.
_REFERRALS = (
    ("urgent", "cardiology", "first"),
    ("urgent", "dermatology", "first"),
    ("soon", "cardiology", "first"),
    ("soon", "cardiology", "return"),
    ("soon", "dermatology", "return"),
    ("soon", "ophthalmology", "first"),
    ("routine", "cardiology", "first"),
    ("routine", "cardiology", "return"),
    ("routine", "cardiology", "return"),
    ("routine", "dermatology", "first"),
    ("routine", "dermatology", "first"),
    ("routine", "ophthalmology", "first"),
    ("routine", "ophthalmology", "return"),
)


def waiting_list(today: date) -> list[Json]:
    events = []
    for number, (priority, services, min_blocks, days_away) in enumerate(_WAITING_LIST, start=1):
        data = {
            "request": f"r{number:02}",
            "patient": f"p{number:02}",
            "priority": priority,
            "services": list(services),
            "min_blocks": min_blocks,
            "not_before": str(today + timedelta(days_away)),
        }
        events.append(_event(f"list-{number}", "admission.requested", data))
    return events


def cancellation(plan: Plan) -> Json:
    """The first patient who does not need the scanner cancels."""
    stays = [stay for stay in _stays(plan) if not _needs_scanner(stay)]
    first = min(stays, key=lambda stay: stay.start)
    return _event("cancellation", "request.cancelled", {"request": first.request})


def breakdown(site: Site, plan: Plan) -> Json:
    """The scanner is down from the first admission that needs it to the end of that week."""
    day = site.day_of(min(stay.start for stay in _stays(plan) if _needs_scanner(stay)))
    data = {
        "change": "scanner-repair",
        "resource": f"service:{SCANNER}",
        "from": str(day),
        "to": str(day + timedelta(7 - day.weekday())),
        "capacity": 0,
    }
    return _event("breakdown", "capacity.changed", data)


def referrals(today: date) -> list[Json]:
    """For two days ahead, so that notice leaves the clinic whole days whatever the hour."""
    events = []
    for number, (priority, specialty, kind) in enumerate(_REFERRALS, start=1):
        data = {
            "request": f"v{number:02}",
            "patient": f"p{len(_WAITING_LIST) + number}",
            "priority": priority,
            "specialty": specialty,
            "kind": kind,
            "not_before": str(today + timedelta(2)),
        }
        events.append(_event(f"referral-{number}", "visit.requested", data))
    return events


def closure(site: Site, plan: Plan) -> Json:
    """The room of the first cardiology visit closes for that day."""
    assert plan.clinic
    first = next(visit for visit in plan.clinic.visits if visit.specialty == "cardiology")
    day = site.day_of(first.start)
    data = {
        "change": "burst-pipe",
        "resource": f"room:{first.room}",
        "from": str(day),
        "to": str(day + timedelta(1)),
        "capacity": 0,
    }
    return _event("closure", "capacity.changed", data)


def _stays(plan: Plan) -> tuple[Admission, ...]:
    assert plan.ward
    return plan.ward.admissions


def _needs_scanner(stay: Admission) -> bool:
    return any(test.service == SCANNER for test in stay.tests)


def _event(name: str, kind: str, data: Json) -> Json:
    envelope = {"specversion": "1.0", "source": "/demo", "id": name}
    return {**envelope, "type": f"wardplan.{kind}", "data": data}
