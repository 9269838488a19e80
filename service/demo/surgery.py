"""The sample's operations, and a bad week in its theatres."""

from datetime import timedelta

from adapters.parsing.json_text import Json
from domain.model.plan import Operation, Plan
from domain.model.site import Site
from service.demo.sample import event

_ILL, _OTHER = "fictive", "mockford"
# Priority, surgeon, minutes and nights.
_LIST = (
    ("urgent", _ILL, 180, 3),
    ("soon", _ILL, 120, 1),
    ("soon", _OTHER, 150, 2),
    ("routine", _ILL, 60, 0),
    ("routine", _ILL, 90, 0),
    ("routine", _ILL, 150, 1),
    ("routine", _OTHER, 60, 0),
    ("routine", _OTHER, 90, 0),
    ("routine", _OTHER, 120, 2),
    ("routine", _OTHER, 180, 1),
)


def operations() -> list[Json]:
    return [_request(f"o{number:02}", *each) for number, each in enumerate(_LIST, start=1)]


def _request(
    name: str, priority: str, surgeon: str, minutes: int, nights: int, **more: str
) -> Json:
    who = {"request": name, "patient": f"p-{name}", "priority": priority, "surgeon": surgeon}
    needs = {"minutes": minutes, "nights": nights, "workload": 1 + nights // 2}
    return event(f"list-{name}", "operation.requested", who | needs | more)


def illness(site: Site, plan: Plan) -> Json:
    """On the last day on which she has a list."""
    return _away(site, f"surgeon:{_ILL}", _of(_ILL, plan)[-1])


def nurse_off(site: Site, plan: Plan) -> Json:
    first = plan.operations[0]
    return _away(site, f"nurse:{first.nurses[0]}", first)


def emergency(site: Site, plan: Plan) -> Json:
    """It is due by the end of a day that its surgeon has filled."""
    return _request(
        "o99", "urgent", _OTHER, 150, 0, due=str(site.day_of(_of(_OTHER, plan)[0].start))
    )


def _of(surgeon: str, plan: Plan) -> list[Operation]:
    return [each for each in plan.operations if each.surgeon == surgeon]


def _away(site: Site, resource: str, during: Operation) -> Json:
    day = site.day_of(during.start)
    data = {"change": resource, "resource": resource, "capacity": 0}
    return event(
        resource, "capacity.changed", data | {"from": str(day), "to": str(day + timedelta(1))}
    )
