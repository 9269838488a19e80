"""What a database holds once its daemon has gone, and checks of it from first principles."""

import json
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import datetime

from sqlmodel import select

from adapters.database.connection import Database
from adapters.database.tables import ChangeRow, EventRow, PlanRow
from adapters.events.cloudevents import from_stored
from adapters.plans.plan_json import plan_from_json
from domain.model.plan import Promises
from domain.model.situation import Situation
from domain.model.state import fold
from domain.validation import InvalidPlanError, validate


@dataclass(frozen=True)
class Stored:
    events: list[EventRow]
    plans: list[PlanRow]
    changes: list[ChangeRow]

    @classmethod
    def read(cls, url):
        with closing(Database(url)) as database, database.reading() as session:
            return cls(
                session.exec(select(EventRow).order_by(EventRow.sequence)).all(),
                session.exec(select(PlanRow).order_by(PlanRow.version)).all(),
                session.exec(select(ChangeRow).order_by(ChangeRow.sequence)).all(),
            )


def invalid_plans(site, stored):
    """By version, why a plan does not follow from the whole log up to it and the plan before."""
    events = [from_stored(json.loads(row.document)) for row in stored.events]
    promises, faults = Promises(), {}
    for row in stored.plans:
        plan = plan_from_json(json.loads(row.document))
        state = fold(events[: row.through_event], site.attendance)
        # A plan stops naming the requests that finished earlier, but they stay finished.
        finished, past = {**promises.finished, **plan.finished}, {**promises.past, **plan.past}
        plan = replace(plan, finished=finished, past=past)
        try:
            validate(Situation(site, state, promises, plan.now), plan)
        except InvalidPlanError as error:
            faults[row.version] = str(error)
        promises = plan.promises
    return faults


def bookings_of(plan):
    return {each["request"]: each for each in plan["ward"]["admissions"] + plan["clinic"]["visits"]}


def replay(changes, now):
    """The bookings that a follower of the changes holds. One that runs its course just lapses."""
    bookings = {}
    for change in changes:
        held = bookings.pop(change["request"], None)
        assert change["before"] in (held, None), f"a change is missing before {change}"
        if change["after"]:
            bookings[change["request"]] = change["after"]
    return {
        request: booking
        for request, booking in bookings.items()
        if datetime.fromisoformat(booking["end"]) > datetime.fromisoformat(now)
    }


def yet_to_begin(bookings, now):
    return {
        request: booking
        for request, booking in bookings.items()
        if datetime.fromisoformat(booking["start"]) > datetime.fromisoformat(now)
    }
