"""Files and events as users write them."""

from datetime import UTC, datetime
from pathlib import Path

from adapters.events.cloudevents import parse_events
from adapters.events.modes import events_over_http

CASE = Path(__file__).parent / "cases" / "ward"
CLINIC = CASE.with_name("clinic") / "site.toml"
DOCS = Path(__file__).parents[1] / "docs"
RECEIVED = datetime(2027, 2, 28, 12, tzinfo=UTC)


def cloud_event(kind, data, **envelope):
    usual = {"specversion": "1.0", "id": "1", "source": "/test", "type": f"wardplan.{kind}"}
    return {**usual, "data": data, **envelope}


def admission(request="r1", **data):
    usual = {"request": request, "patient": "p-secret", "priority": "high", "services": ["mri"]}
    return cloud_event("admission.requested", usual | data, id=str(request))


def visit(request="v1", **data):
    usual = {"request": request, "patient": f"p-{request}", "priority": "high"}
    usual |= {"specialty": "cardiology", "kind": "first"}
    return cloud_event("visit.requested", usual | data, id=str(request))


def outage(**data):
    usual = {"change": "c", "resource": "service:mri", "from": "2027-03-01", "capacity": 0}
    return cloud_event("capacity.changed", usual | data)


def parse_batch(body, site, received):
    """As the daemon reads a body that comes with no CloudEvents headers."""
    return parse_events(events_over_http([], body), site, received)
