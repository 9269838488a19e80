"""States that a healthy process does not stay in for long enough to be asked about."""

import asyncio
import math
from types import SimpleNamespace

import httpx
import pytest

from adapters.database.event_log import EventLog
from adapters.database.plan_store import PlanStore
from adapters.errors import InputError
from adapters.metrics import Metrics
from adapters.site.file import read_site
from domain.model.situation import Settings
from service.daemon.clock import Clock
from service.daemon.intake import Intake
from service.daemon.planner import Planner
from service.daemon.sockets import listen_address, open_listener, url_of
from service.daemon.triggers import Triggers
from service.subprocesses.solver.process import SolverProcess
from service.web.app import create_app
from tests.end_to_end.harness import CASES, cloud_event, wait_until

CANCELLATION = cloud_event("request.cancelled", request="r1")


@pytest.fixture
def parts(database):
    """A daemon's parts, with the planner's thread not yet running."""
    site, clock = read_site(CASES / "paper.toml"), Clock()
    store = PlanStore(database, site, "")
    metrics = Metrics(site, clock.now, lambda: math.nan, [], [])
    solver = SolverProcess(Settings(time_limit=1), grace=1, compiled=["ward"])
    planner = Planner(site, store, solver, Triggers("", 0, 0), clock, metrics)
    intake = Intake(site, EventLog(database, site.id), clock, metrics, planner.wake)
    broker = SimpleNamespace(is_up=True)
    readiness = {"kafka": lambda: broker.is_up}
    app = create_app(site.id, intake, store, metrics, planner.is_healthy, readiness=readiness)
    return SimpleNamespace(app=app, broker=broker, planner=planner, metrics=metrics)


@pytest.fixture
def ask(parts):
    client = httpx.AsyncClient(
        transport=httpx.ASGITransport(parts.app), base_url="http://localhost"
    )
    return lambda *request, **content: asyncio.run(client.request(*request, **content))


def test_before_the_first_plan_there_is_a_version_zero(ask):
    ask("POST", "/v1/events", json=CANCELLATION)
    plan = ask("GET", "/v1/plan").json()
    assert (plan["version"], plan["pending"], plan["ward"], plan["clinic"]) == (0, 1, None, None)


def test_an_event_in_binary_mode_is_the_same_event(ask):
    headers = {f"ce-{name}": value for name, value in CANCELLATION.items() if name != "data"}
    binary = ask("POST", "/v1/events", json=CANCELLATION["data"], headers=headers)
    assert (binary.status_code, binary.json()["accepted"]) == (202, 1)
    assert ask("POST", "/v1/events", json=CANCELLATION).json()["duplicates"] == 1


def test_health_fails_without_a_planner_but_events_are_still_welcome(ask):
    assert ask("GET", "/healthz").status_code == 503
    assert ask("GET", "/readyz").status_code == 200


def test_health_fails_while_the_planner_is_stuck(ask, parts, monkeypatch):
    def health():
        return ask("GET", "/healthz").status_code

    parts.planner.start()
    try:
        wait_until(lambda: ask("GET", "/v1/plan").json()["version"])
        for allowance in ("START_SECONDS", "STUCK_MARGIN_SECONDS"):  # a minute each
            monkeypatch.setattr(f"service.daemon.planner.{allowance}", 0)
        wait_until(lambda: health() == 200)

        with parts.metrics.consistent():  # the planner needs this lock to publish
            assert ask("POST", "/v1/events", json=CANCELLATION).status_code == 202
            wait_until(lambda: health() == 503)
            assert ask("GET", "/v1/plan").json()["pending"] == 1
            assert not parts.planner.wait_until_idle(0)

        assert parts.planner.wait_until_idle(60)
        wait_until(lambda: health() == 200 and not ask("GET", "/v1/plan").json()["pending"])
    finally:
        parts.planner.stop()


def test_a_broker_that_is_away_shows_in_readiness_but_fails_only_the_strict_kind(ask, parts):
    assert ask("GET", "/readyz?strict=true").json()["status"] == "ok"
    parts.broker.is_up = False
    assert ask("GET", "/readyz").raise_for_status().json() == {
        "status": "degraded",
        "dependencies": {"database": "up", "kafka": "down"},
    }
    assert ask("GET", "/readyz?strict=true").status_code == 503


def test_a_broken_database_fails_readiness_and_intake(ask, database):
    with database.writing() as session:
        session.connection().exec_driver_sql("ALTER TABLE sites RENAME TO gone")
    readiness = ask("GET", "/readyz")
    assert readiness.status_code == 503
    assert readiness.json()["dependencies"] == {"database": "down", "kafka": "up"}
    response = ask("POST", "/v1/events", json=CANCELLATION)
    assert (response.status_code, response.headers["retry-after"]) == (503, "5")


@pytest.mark.parametrize(
    ("listen", "address"), [("localhost:80", ("127.0.0.1", 80)), ("[::1]:0", ("::1", 0))]
)
def test_loopback_addresses_are_read(listen, address):
    assert listen_address(listen) == address


@pytest.mark.parametrize("listen", ["ward:80", "127.0.0.1", ":70000"])
def test_malformed_addresses_are_refused(listen):
    with pytest.raises(InputError, match="--listen"):
        listen_address(listen)


def test_a_port_in_use_is_reported():
    with open_listener("127.0.0.1:0") as taken, pytest.raises(InputError, match="in use"):
        open_listener(url_of(taken).removeprefix("http://"))
