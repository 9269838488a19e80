"""The one thread that turns stored events into stored plans."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta

import structlog

from adapters.database.errors import DatabaseUnavailableError, DeposedError
from adapters.database.plan_store import PlanStore, StalePlanError
from adapters.logging import describe_exception
from adapters.metrics import Metrics
from domain.model.life_cycle.remarks import next_lapse
from domain.model.plan import Plan
from domain.model.site import Site
from domain.model.situation import Settings, Situation
from domain.model.state import State
from service.daemon.clock import Clock
from service.daemon.leadership import Leadership
from service.daemon.triggers import Trigger, Triggers
from service.subprocesses.faults import Failed, Fault
from service.subprocesses.parent_end import START_SECONDS
from service.subprocesses.solver.process import SolverProcess

POLL_SECONDS = 0.5  # for events that another process stored; our own intake wakes us at once
REST_SECONDS = 0.05  # between turns, or a busy feed would pay for one with every event
STUCK_MARGIN_SECONDS = 60.0

log = structlog.get_logger(__name__)


class Planner:
    def __init__(
        self,
        site: Site,
        store: PlanStore,
        solver: SolverProcess,
        triggers: Triggers,
        clock: Clock,
        metrics: Metrics,
        *,
        leadership: Leadership | None = None,
        on_failure: Callable[[Situation, Settings], None] = lambda *_: None,
    ) -> None:
        self._site = site
        self._store = store
        self._solver = solver
        self._triggers = triggers
        self._clock = clock
        self._metrics = metrics
        self._leadership = leadership
        self._on_failure = on_failure
        self._shown_version = 0
        self._lapses_at: datetime | None = None
        self._woken = threading.Event()
        self._idle = threading.Event()
        self._idle.set()
        self._stopping = False
        self._last_turn = time.monotonic()
        self._thread = threading.Thread(target=self._run, name="planner", daemon=True)

    def start(self) -> None:
        with suppress(DatabaseUnavailableError):  # the first turn that reaches it shows the plan
            self._show_stored_plan()
        self._thread.start()

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        """Abandon any solve. Its events stay pending, so the next start plans them."""
        self._stopping = True
        self._solver.stop()
        self.wake()
        self._thread.join()

    def wait_until_idle(self, seconds: float) -> bool:
        """For work that gives way to a replan. False if one is still running after that long."""
        return self._idle.wait(seconds)

    def is_healthy(self) -> bool:
        """False if only a restart can help. Failing solves are not that: they are retried."""
        longest_turn = START_SECONDS + self._solver.deadline + STUCK_MARGIN_SECONDS
        began = max(self._last_turn, self._solver.compiling_until)
        return self._thread.is_alive() and time.monotonic() - began < longest_turn

    def _run(self) -> None:
        with suppress(OSError):  # the first replan tries again, and reports it
            self._solver.warm_up()
        while not self._stopping:
            self._last_turn = time.monotonic()
            try:
                pause = self._turn()
            except DatabaseUnavailableError:  # the leadership reports an outage
                pause = POLL_SECONDS
            except Exception:
                log.exception("planner stopped")
                return
            finally:
                self._idle.set()
            time.sleep(rest := min(pause, REST_SECONDS))
            self._woken.wait(min(pause, POLL_SECONDS) - rest)
            self._woken.clear()

    def _turn(self) -> float:
        """Replan if that is due, and return how long nothing more will be."""
        head = self._store.head()
        if head.version != self._shown_version:
            self._show_stored_plan()
        epoch = self._leadership.epoch() if self._leadership else None
        if self._leadership and epoch is None:
            self._triggers.succeeded()  # what is owed is now the leader's to do
            self._metrics.forget_failed_solves()
            return POLL_SECONDS
        now = time.monotonic()
        due = self._triggers.next(head, now, self._has_lapsed())
        if due is None or due.at > now:
            return due.at - now if due else POLL_SECONDS
        self._idle.clear()
        with self._metrics.solving():
            try:
                failure = self._solver.warm_up() or self._replan(due.trigger, epoch)
            except (DeposedError, StalePlanError) as error:  # an erasure also publishes a plan
                log.warning("plan discarded", cause=type(error).__name__)
                return POLL_SECONDS
            except DatabaseUnavailableError as error:
                failure = Failed(Fault.ERROR, {"cause": str(error)})
            except Exception as error:
                failure = Failed(Fault.ERROR, describe_exception(error))
        if failure is None:
            self._triggers.succeeded()
        elif not self._stopping:
            ended = time.monotonic()
            self._metrics.count_failed_solve(due.trigger, failure.fault, ended - now)
            log.error(
                "replan failed",
                trigger=str(due.trigger),
                status=str(failure.fault),
                retry_in=self._triggers.failed(ended),
                **failure.detail,
            )
        return 0

    def _has_lapsed(self) -> bool:
        # A plan's time is in whole seconds, and must be past the instant.
        return bool(self._lapses_at and self._lapses_at < self._clock.now().replace(microsecond=0))

    def _show(self, plan: Plan, state: State, version: int) -> None:
        self._metrics.show_plan(plan, state, version)
        self._lapses_at = next_lapse(self._site, state, plan)

    def _show_stored_plan(self) -> None:
        """One that another replica made, or an earlier run of this one."""
        snapshot = self._store.snapshot()
        if snapshot.plan:
            with self._metrics.consistent():
                self._show(snapshot.plan, snapshot.state, snapshot.head.version)
        self._shown_version = snapshot.head.version

    def _replan(self, trigger: Trigger, epoch: int | None) -> Failed | None:
        began = time.monotonic()
        basis = self._store.snapshot()
        now = self._clock.now().replace(microsecond=0)
        # An admission that started within this very second must not look as if it is yet to.
        now += timedelta(seconds=any(arrival > now for arrival in basis.arrivals))
        situation = basis.situation(self._site, now)
        outcome = self._solver.solve(situation)
        if isinstance(outcome, Failed):
            if not self._stopping:
                self._on_failure(situation, self._solver.settings)
            return outcome
        plan, seconds = outcome.plan, time.monotonic() - began

        with self._metrics.consistent():
            version = self._store.publish(basis, plan, outcome.changes, trigger, epoch)
            self._shown_version = version
            self._metrics.count_solves(trigger, plan)
            self._metrics.count_planned_events(basis.arrivals)
            self._metrics.count_changes(outcome.changes, basis.state)
            self._metrics.count_unmatched(basis.plan, plan)
            self._show(plan, basis.state, version)
        log.info(
            "plan published",
            version=version,
            trigger=str(trigger),
            ward=plan.ward and str(plan.ward.status),
            clinic=plan.clinic and str(plan.clinic.status),
            seconds=round(seconds, 3),
            events=basis.head.pending,
            booked=len(plan.bookings),
            unplaced=len(plan.unplaced),
            moved=sum(change.is_move for change in outcome.changes),
        )
        return None
