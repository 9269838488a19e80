"""The daemon's end of the preview process."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from enum import StrEnum

import structlog

from adapters.database.plan_store import PlanStore
from adapters.database.subjects import followed_subject
from adapters.events.cloudevents import numbered, parse_events
from adapters.parsing.json_text import Json
from domain.model.events import Event, PatientUpdated
from domain.model.site import Site
from domain.model.situation import Situation
from service.daemon.clock import Clock
from service.subprocesses.faults import Failed
from service.subprocesses.parent_end import ChildProcess

SECONDS = 15.0  # of search, shared among all the solves of one preview
GRACE_SECONDS = 25.0  # a low priority makes it slow on a busy machine
NICENESS = 10  # the solver gets nine tenths of a core that both want, and a preview still ends

log = structlog.get_logger(__name__)


class Question(StrEnum):
    EVENTS = "events"
    OBJECTIVES = "objectives"
    BOTTLENECKS = "bottlenecks"


class BusyError(Exception):
    """Another preview is being worked out."""


class Previews:
    """One preview at a time, in a child of low priority that starts on first use."""

    def __init__(
        self, site: Site, store: PlanStore, clock: Clock, seconds: float = SECONDS
    ) -> None:
        self._site = site
        self._store = store
        self._clock = clock
        self._seconds = seconds
        self._child = ChildProcess(
            "service.subprocesses.previews.child", NICENESS, compiled=site.compiled_parts
        )
        self._turn = threading.Lock()

    def answer(self, question: Question, documents: Sequence[object] = ()) -> Json | Failed:
        """`documents` are the CloudEvents to suppose, as they were sent."""
        if not self._turn.acquire(blocking=False):
            raise BusyError
        try:
            answer = self._ask(question, documents)
        finally:
            self._turn.release()
        if isinstance(answer, Failed):
            fault = str(answer.fault)
            log.warning("preview failed", question=str(question), status=fault, **answer.detail)
        return answer

    def stop(self) -> None:
        self._child.stop()

    def _ask(self, question: Question, documents: Sequence[object]) -> Json | Failed:
        basis, now = self._store.snapshot(), self._clock.now()
        arrival = max([now, *basis.arrivals])
        received = parse_events(numbered(list(documents)), self._site, arrival)
        followed = {followed_subject(each.event.fact) for each in received}
        if dormant := set(filter(None, followed)) - basis.versions.keys():
            basis = self._store.snapshot(also=dormant)
        situation = Situation(
            self._site, basis.state, basis.promises, now.replace(microsecond=0), basis.spacings
        )
        events = [_without_details(each.event) for each in received]
        arguments = (question, situation, events, self._seconds)
        answer = self._child.ask(arguments, self._seconds + GRACE_SECONDS)
        assert isinstance(answer, dict | Failed)
        return answer


def _without_details(event: Event) -> Event:
    if isinstance(event.fact, PatientUpdated):
        return replace(event, fact=event.fact.for_planning())
    return event
