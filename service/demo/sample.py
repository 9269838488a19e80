"""The sample hospital's events, dated from whatever day it is."""

from datetime import date, timedelta
from pathlib import Path
from random import Random

from adapters.parsing.json_text import Json
from domain.model.plan import Admission, Plan
from domain.model.site import Site

SITE_FILE = Path(__file__).with_name("site.toml")
SCANNER = "mri"

# How dermatology's visits really go: shorter than the site file expects, and some never come.
_TUNED = "dermatology"
_TRUE_MINUTES, _SPREAD, _NO_SHOW = {"first": 16, "return": 8}, 0.25, 0.12
_PAST_DAYS, _VISITS_A_DAY, _LATER_VISITS = 30, 12, 12
_MOST_DAYS_WAITED = {"urgent": 0, "soon": 3, "routine": 17}  # which leaves time to be seen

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

_ISOLATED = 6  # of that list, counted from 1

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
            "listed": _listed(today, priority, number),
        }
        if number == _ISOLATED:
            data["isolation"] = True
        if days_away:
            data["not_before"] = str(today + timedelta(days_away))
        events.append(event(f"list-{number}", "admission.requested", data))
    return events


def _listed(today: date, priority: str, number: int) -> str:
    return str(today - timedelta(number * 5 % (_MOST_DAYS_WAITED[priority] + 1)))


def cancellation(plan: Plan) -> Json:
    """The first patient who does not need the scanner cancels."""
    stays = [stay for stay in _stays(plan) if not _needs_scanner(stay)]
    first = min(stays, key=lambda stay: stay.start)
    return event("cancellation", "request.cancelled", {"request": first.request})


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
    return event("breakdown", "capacity.changed", data)


def referrals(today: date) -> list[Json]:
    """Cardiology's are for two days ahead, so that notice leaves it whole days at any hour."""
    events = []
    for number, (priority, specialty, kind) in enumerate(_REFERRALS, start=1):
        data = {
            "request": f"v{number:02}",
            "patient": f"p{len(_WAITING_LIST) + number}",
            "priority": priority,
            "specialty": specialty,
            "kind": kind,
            "listed": _listed(today, priority, number),
        }
        if specialty == "cardiology":
            data["not_before"] = str(today + timedelta(2))
        events.append(event(f"referral-{number}", "visit.requested", data))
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
    return event("closure", "capacity.changed", data)


def past_visits(today: date) -> list[Json]:
    """A month of requests and their outcomes, as an import from the record system."""
    random, events = Random(0), []
    for number in range(_PAST_DAYS * _VISITS_A_DAY):
        day = today - timedelta(_PAST_DAYS - number // _VISITS_A_DAY)
        name, kind = f"h{number:03}", random.choice(list(_TRUE_MINUTES))
        minutes = round(_TRUE_MINUTES[kind] * random.lognormvariate(0, _SPREAD))
        outcomes: list[tuple[str, Json]]
        if random.random() < _NO_SHOW:
            outcomes = [("visit.missed", {}), ("request.cancelled", {})]
        else:
            outcomes = [("visit.completed", {"minutes": minutes})]
        referral = _tuned_referral(name, kind, listed=day - timedelta(number % 5))
        events.append(referral | {"time": f"{day}T08:00"})
        events += [
            event(f"{name}-{what}", what, {"request": name, **data}) | {"time": f"{day}T13:00"}
            for what, data in outcomes
        ]
    return events


def later_referrals(today: date) -> list[Json]:
    """For a day on which nobody is booked yet."""
    kinds, day = list(_TRUE_MINUTES), today + timedelta(14)
    return [
        _tuned_referral(f"n{n + 1:02}", kinds[n % 2], not_before=day) for n in range(_LATER_VISITS)
    ]


def _tuned_referral(name: str, kind: str, **dates: date) -> Json:
    data = {
        "request": name,
        "patient": f"p-{name}",
        "priority": "routine",
        "specialty": _TUNED,
        "kind": kind,
        **{field: str(day) for field, day in dates.items()},
    }
    return event(f"referral-{name}", "visit.requested", data)


def _stays(plan: Plan) -> tuple[Admission, ...]:
    assert plan.ward
    return plan.ward.admissions


def _needs_scanner(stay: Admission) -> bool:
    return any(test.service == SCANNER for test in stay.tests)


def event(name: str, kind: str, data: Json) -> Json:
    envelope = {"specversion": "1.0", "source": "/demo", "id": name}
    return {**envelope, "type": f"wardplan.{kind}", "data": data}
