"""What the ward's staff report. It is dated back, so that it holds on any day and at any hour."""

from datetime import datetime, timedelta

from adapters.parsing.json_text import Json
from domain.model.calendar import WardCalendar
from domain.model.plan import Plan
from domain.model.site import Site
from service.demo.sample import event

EMERGENCIES = ("e01", "e02")
NO_SHOW = "x01"
MISTYPED = "e10"


def late_reports(site: Site, now: datetime) -> list[Json]:
    """In the last block that is over, two emergencies took beds and a patient did not come."""
    assert site.ward
    last_week = WardCalendar(site, site.ward).during(now - timedelta(weeks=1), now)
    *_, block = (each for each in last_week if each.is_open and each.end <= now)
    reports = [
        *(_request(name, "urgent") for name in EMERGENCIES),
        *(event(f"arrival-{name}", "admission.started", {"request": name}) for name in EMERGENCIES),
        _request(NO_SHOW, "routine"),
        event("no-show", "admission.missed", {"request": NO_SHOW}),
        event("mistyped", "admission.ended", {"request": MISTYPED}),
    ]
    return [report | {"time": block.start.isoformat()} for report in reports]


def extensions(plan: Plan) -> list[Json]:
    """They stay to the end of the first booking that was promised one of their beds."""
    assert plan.ward
    stays = sorted(plan.ward.admissions, key=lambda stay: stay.start)
    beds = {stay.place for stay in stays if stay.request in EMERGENCIES}
    until = next(stay.end for stay in stays if stay.place in beds and not stay.arrived)
    return [
        event(f"extension-{name}", "admission.extended", {"request": name, "until": str(until)})
        for name in EMERGENCIES
    ]


def _request(name: str, priority: str) -> Json:
    data = {"request": name, "patient": f"p-{name}", "priority": priority, "min_blocks": 1}
    return event(f"list-{name}", "admission.requested", data)
