"""Wires the daemon together and runs it."""

import hashlib
import math
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from datetime import datetime, time
from functools import partial

import structlog
import uvicorn

from adapters.database.connection import Database, DatabaseUnavailableError
from adapters.database.event_log import EventLog
from adapters.database.interval_store import IntervalStore
from adapters.database.outcome_log import OutcomeLog
from adapters.database.plan_store import PlanStore
from adapters.errors import InputError, Problem, quoted
from adapters.logging import configure_logging
from adapters.metrics import Metrics
from adapters.metrics.intervals import IntervalMetrics
from adapters.metrics.priorities import show_weights
from adapters.parsing.fields import parse_instant
from adapters.site.file import read_site
from domain.model.site import Site
from domain.model.situation import Settings
from domain.model.wording import ATTENDANCE_NOTES
from service.daemon.clock import Clock
from service.daemon.housekeeping import Housekeeping
from service.daemon.intake import Intake
from service.daemon.kafka.link import KafkaLink
from service.daemon.leadership import Leadership
from service.daemon.messages import MessageIntake
from service.daemon.mllp.link import MllpLink
from service.daemon.options import ServeOptions
from service.daemon.planner import Planner
from service.daemon.sockets import open_listener, tls_settings, url_of
from service.daemon.triggers import Trigger, Triggers, daily_timer
from service.daemon.tuning.schedule import Nights
from service.daemon.tuning.tuner import FAULTS, Tuner
from service.subprocesses.faults import Fault
from service.subprocesses.previews import Previews
from service.subprocesses.solver.process import SolverProcess
from service.web.access import Access
from service.web.app import create_app
from service.web.console import PUBLIC_PATHS, console_routes
from service.web.desk import desk_routes
from service.web.exports import export_routes
from service.web.fhir import fhir_routes
from service.web.imports import import_routes
from service.web.intervals import interval_routes
from service.web.messages import message_routes
from service.web.options import option_routes
from service.web.previews import preview_routes
from service.web.rosters import roster_routes

__all__ = ["ServeOptions", "run"]

DRAIN_SECONDS = 5  # for requests in flight when the daemon is told to stop

log = structlog.get_logger(__name__)


def run(options: ServeOptions, on_ready: Callable[[str], None] | None = None) -> None:
    """Serve until SIGTERM or SIGINT. `on_ready` gets the base URL, in a thread of its own."""
    site = read_site(options.site)
    site_digest = hashlib.sha256(options.site.read_bytes()).hexdigest()
    clock, daily_at = _clock(options.now, site), _time_of_day(options.daily_at)
    access, tls = Access.from_options(options), tls_settings(options)
    configure_logging(options.log_level, [*access.secrets, options.kafka_sasl_password])

    with ExitStack() as running:
        listener = running.enter_context(open_listener(options.listen))
        mllp = MllpLink(options, running)
        database = running.enter_context(closing(_database(options.db)))
        store = PlanStore(database, site, site_digest)
        metrics = Metrics(site, clock.now, lambda: _pending(store), list(Trigger), list(Fault))
        show_weights(metrics.series, site.priorities)
        leadership = Leadership(database, site.id, metrics.series)
        housekeeping = Housekeeping(options, site, database, clock, leadership.is_leader)
        triggers = Triggers(site_digest, options.debounce, options.max_wait)
        timer = daily_timer(site, daily_at, clock, triggers.day_began)
        settings = Settings(time_limit=options.time_limit)
        solver = SolverProcess(settings, options.grace, compiled=site.compiled_parts)
        metrics.follow_compiling(solver.is_compiling)
        planner = Planner(
            site,
            store,
            solver,
            triggers,
            clock,
            metrics,
            leadership=leadership,
            on_failure=housekeeping.note_failure,
        )
        intake = Intake(site, EventLog(database, site.id), clock, metrics, planner.wake)
        intervals, tuner, kafka = IntervalStore(database, site.id), None, None
        if site.clinic and site.clinic.tuning:
            outcomes = OutcomeLog(database, site.id)
            nights = Nights(site, site_digest, daily_at, outcomes, intervals)
            shown = IntervalMetrics(metrics.series, site.clinic.specialties, FAULTS)
            limit = options.tuning_time_limit
            tuner = Tuner(
                site, nights, outcomes, intervals, clock, shown, limit, leadership=leadership
            )
        if options.kafka:
            kafka = KafkaLink(options, site, intake, database, metrics.series, leadership.is_leader)

        messages = MessageIntake(site, database, intake, clock, metrics.series)
        hl7_in = mllp.listener(messages, metrics.series)
        hl7_out = mllp.notifier(site, database, clock, metrics.series, leadership.is_leader)

        previews = Previews(site, store, clock)
        running.callback(previews.stop)

        readiness = {"kafka": kafka.is_ready} if kafka else {}
        checks = {"planner": planner.is_healthy, "replanning": triggers.is_on_course, **readiness}
        app = create_app(
            site.id,
            intake,
            store,
            metrics,
            planner.is_healthy,
            access=access,
            readiness=readiness,
            public_paths=PUBLIC_PATHS,
        )
        app.include_router(console_routes())
        app.include_router(fhir_routes(site, database, store, messages, access, clock.now()))
        for routes in (
            interval_routes(site, intervals, tuner),
            desk_routes(site, database, store, clock, partial(_health, checks), metrics.series),
            option_routes(site, store, clock, planner.wait_until_idle),
            preview_routes(site, previews),
            import_routes(site, intake, database),
            roster_routes(site, intake, store, clock),
            export_routes(site, database, store),
            message_routes(site, database, messages),
        ):
            app.include_router(routes, prefix="/v1")
        server = uvicorn.Server(
            uvicorn.Config(
                app,
                log_config=None,
                access_log=False,
                timeout_graceful_shutdown=DRAIN_SECONDS,
                **tls,
            )
        )

        running.enter_context(_stopping_on_signals(server))
        timer.start()
        running.callback(timer.shutdown)
        # They stop in the reverse order, so that the lead is given up last.
        for part in (leadership, planner, tuner, housekeeping, kafka, hl7_out, hl7_in):
            if part:
                part.start()
                running.callback(part.stop)
        url = url_of(listener, bool(tls))
        log.info("attendance", mode=str(site.attendance), note=ATTENDANCE_NOTES[site.attendance])
        log.info("listening", site=site.id, url=url, mllp=mllp.address)
        if on_ready:
            threading.Thread(target=on_ready, args=[url], daemon=True).start()
        server.run([listener])
    log.info("stopped")


@contextmanager
def _stopping_on_signals(server: uvicorn.Server) -> Iterator[None]:
    # Uvicorn raises each signal again once it has drained, which would skip our own clean-up.
    def stop(*_: object) -> None:
        server.should_exit = True

    before = {number: signal.signal(number, stop) for number in (signal.SIGTERM, signal.SIGINT)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _health(checks: Mapping[str, Callable[[], bool]]) -> dict[str, bool]:
    return {name: is_well() for name, is_well in checks.items()}


def _pending(store: PlanStore) -> float:
    try:
        return store.head().pending
    except DatabaseUnavailableError:
        return math.nan


def _database(location: str) -> Database:
    try:
        return Database(location)
    except DatabaseUnavailableError as error:
        raise InputError([Problem("", "--db", f"cannot use the database: {error}")]) from None


def _clock(now: str | None, site: Site) -> Clock:
    try:
        return Clock(parse_instant(now, site.zone) if now else None)
    except ValueError as error:
        raise InputError([Problem("", "--now", str(error))]) from None


def _time_of_day(text: str) -> time:
    try:
        return datetime.strptime(text, "%H:%M").time()
    except ValueError:
        cause = f"{quoted(text)} is not a time of day, such as 05:30"
        raise InputError([Problem("", "--daily-at", cause)]) from None
