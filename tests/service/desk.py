"""The daemon's routes on a real database, with its clock and its replans in the test's hands."""

import asyncio
import secrets
from types import SimpleNamespace

import httpx

from adapters.database.erasure import Erasure
from adapters.database.event_log import EventLog
from adapters.database.plan_store import PlanStore
from adapters.database.retention import Retention
from adapters.metrics import Metrics
from adapters.tokens import Role, Token
from domain.changes.comparing import changes_between
from domain.model.situation import Settings
from domain.replan import replan
from service.daemon.intake import Intake
from service.daemon.messages import MessageIntake
from service.web.access import Access
from service.web.app import create_app
from service.web.desk import desk_routes
from service.web.exports import export_routes
from service.web.fhir import fhir_routes
from service.web.imports import import_routes
from service.web.messages import message_routes
from service.web.options import option_routes
from service.web.rosters import roster_routes
from tests.builders import at, clinic_site
from tests.end_to_end.harness import cloud_event

SITE = clinic_site("A", closed=["fri"], due_days={"high": 3}, with_ward=True)
WRITER = Token("front-desk", Role.WRITE, secrets.token_hex(32))
READER = Token("board", Role.READ, secrets.token_hex(32))


class Desk:
    def __init__(self, database, site=SITE, now="sun-1 12:00", digest="digest"):
        self.database, self.site, self.now = database, site, at(now)
        self.checks = {"planner": True}
        self.give_way = lambda _seconds: True  # no replan runs beside the routes
        self.store = store = PlanStore(database, site, digest)
        clock = SimpleNamespace(now=lambda: self.now)
        self.metrics = metrics = Metrics(site, clock.now, lambda: 0, [], [])
        intake = Intake(site, EventLog(database, site.id), clock, metrics, lambda: None)
        self.messages = messages = MessageIntake(site, database, intake, clock, metrics.series)
        access = Access([WRITER, READER])
        self.app = create_app(site.id, intake, store, metrics, lambda: True, access=access)
        for routes in (
            desk_routes(site, database, store, clock, lambda: self.checks, metrics.series),
            option_routes(site, store, clock, lambda seconds: self.give_way(seconds)),
            export_routes(site, database, store),
            import_routes(site, intake, database),
            roster_routes(site, intake, store, clock),
            message_routes(site, database, messages),
        ):
            self.app.include_router(routes, prefix="/v1")
        self.app.include_router(fhir_routes(site, database, store, messages, access, self.now))

    def ask(self, method, path, token=WRITER, body=None, content=None):
        transport = httpx.ASGITransport(self.app)
        client = httpx.AsyncClient(transport=transport, base_url="http://desk/v1")
        headers = {"Authorization": f"Bearer {token.secret}"} if token else {}
        return asyncio.run(
            client.request(method, path, headers=headers, json=body, content=content)
        )

    def get(self, path, token=WRITER):
        return self.ask("GET", path, token).raise_for_status().json()

    def post(self, *events):
        return self.ask("POST", "/events", body=events)

    def send(self, *events):
        answer = self.post(*events)
        assert answer.status_code == 202, answer.text
        return answer.json()

    def plan(self, *events, now=None):
        self.now = at(now) or self.now
        if events:
            self.send(*events)
        basis = self.store.snapshot()
        situation = basis.situation(self.site, self.now)
        plan = replan(situation, Settings())
        self.store.publish(basis, plan, changes_between(situation, plan), "events")
        return plan

    def prune(self, before):
        list(Retention(self.database, self.site.id).prune(at(before)))

    def erase(self, patient):
        Erasure(self.database, self.site, patient).run(self.now)

    def tell_everyone(self):
        for call in self.get("/calls")["calls"]:
            self.ask("PUT", f"/calls/{call['sequence']}", body={"told": True}).raise_for_status()

    def record_call(self, sequence, **said):
        return self.ask("PUT", f"/calls/{sequence}", body=said).raise_for_status().json()

    def calls(self):
        return [
            (call["kind"], *(call[side] and call[side]["start"] for side in ("before", "after")))
            for call in self.get("/calls")["calls"]
        ]

    def bookings(self, since="2027-02-01", until="2028-01-01"):
        return self.get(f"/bookings?from={since}&to={until}")["bookings"]

    def statuses(self, *period):
        return sorted((each["request"], each["status"]) for each in self.bookings(*period))

    def is_asleep(self, request):
        return f"request:{request}" not in self.store.snapshot().versions


def referral(request="v", **data):
    who = {"request": request, "patient": f"p-{request}", "priority": "high"}
    return cloud_event("visit.requested", **who | {"specialty": "heart", "kind": "first"} | data)


def admission(request="a", **data):
    who = {"request": request, "patient": f"p-{request}", "priority": "low"}
    return cloud_event("admission.requested", **who | {"services": ["mri"]} | data)


def report(kind, request="a", when=None, **data):
    return cloud_event(kind, when and at(when).isoformat(), request=request, **data)


def details(patient, **fields):
    return cloud_event("patient.updated", patient=patient, **fields)


def merge(patient, into):
    return cloud_event("patient.merged", patient=patient, into=into)


def absence(patient, since, until):
    period = {"from": at(since).isoformat(), "to": at(until).isoformat()}
    return cloud_event("patient.unavailable", patient=patient, **period)


def retraction(event):
    return cloud_event("event.retracted", event_source=event["source"], event_id=event["id"])


def closure(**until):
    since = {"from": "2027-03-01T00:00"}
    return cloud_event(
        "capacity.changed", change="c", resource="room:A", capacity=0, **since, **until
    )
