"""HL7 messages and FHIR resources on their way in: read, stored, counted and answered."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import structlog

from adapters.database.connection import Database, DatabaseUnavailableError
from adapters.database.message_log import Ledger, MessageLog
from adapters.database.refusals import count_refusals, dismiss_refusal, note_refusal
from adapters.errors import Problem
from adapters.fhir.bundles import Submission
from adapters.fhir.reception import envelope_of, take_resource
from adapters.hl7.acknowledgements import acknowledgements
from adapters.hl7.framing import Frame
from adapters.hl7.reception import Hl7Arrival, open_message, take_message
from adapters.messages.codes import Codes
from adapters.messages.results import Disposition, Envelope, MessageResult
from adapters.metrics.messages import MessageMetrics
from adapters.metrics.series import Series
from domain.model.site import Site
from service.daemon.clock import Clock
from service.daemon.intake import Intake

log = structlog.get_logger(__name__)


@dataclass(frozen=True)
class Hl7Answer:
    envelope: Envelope
    result: MessageResult
    acknowledgements: Sequence[bytes]


def rehearse(
    messages: MessageLog, codes: Codes, clock: Clock, contents: Iterable[bytes]
) -> list[Hl7Answer]:
    """What would become of each, were they sent in this order. Nothing is stored or counted."""
    arrivals = [open_message(content, codes.site) for content in contents]
    with messages.ledger(clock.now(), "") as ledger:
        answers = [Hl7Answer(a.envelope, _result(a, codes, ledger), ()) for a in arrivals]
        ledger.roll_back()
    return answers


class MessageIntake:
    def __init__(
        self, site: Site, database: Database, intake: Intake, clock: Clock, series: Series
    ) -> None:
        self._site, self._database, self._intake, self._clock = site, database, intake, clock
        self._codes, self._log = Codes(site), MessageLog(database, site)
        self._metrics = MessageMetrics(series, self._refusals)

    def take_hl7(self, frame: Frame, sender: str) -> Hl7Answer:
        """Its events are on disk when this returns. It never raises: each message has an answer."""
        arrival = open_message(frame.content, self._site, frame.fault)
        try:
            result = self._stored(arrival, sender)
        except DatabaseUnavailableError as error:
            log.warning("database unavailable", cause=str(error))
            result = _failure("the database is unavailable. Send it again")
        except Exception:
            log.exception("message failed")
            result = _failure("the daemon failed to read it. Its log says where")
        self._count(arrival.envelope, result)
        answers = acknowledgements(arrival.message, result, self._codes, self._clock.now())
        return Hl7Answer(arrival.envelope, result, answers)

    def rehearse_hl7(self, contents: Iterable[bytes]) -> list[Hl7Answer]:
        return rehearse(self._log, self._codes, self._clock, contents)

    def take_fhir(self, submission: Submission, sender: str) -> list[MessageResult]:
        """All or nothing, unless it is a batch. The results are in the order of the entries."""
        resources = submission.in_order
        envelopes = [envelope_of(each) for each in resources]
        with self._log.ledger(self._clock.now(), sender) as ledger:
            results = [take_resource(each, self._codes, ledger) for each in resources]
            is_void = submission.type != "batch" and any(each.problems for each in results)
            if is_void:
                ledger.roll_back()
            else:
                self._list(ledger, zip(envelopes, results, strict=True), sender)
        if is_void:
            with self._log.ledger(self._clock.now(), sender) as ledger:
                refused = (
                    pair for pair in zip(envelopes, results, strict=True) if pair[1].problems
                )
                self._list(ledger, refused, sender)
        for envelope, result in zip(envelopes, results, strict=True):
            self._count(envelope, MessageResult(Disposition.REFUSED) if is_void else result)
        by_index = {each.index: result for each, result in zip(resources, results, strict=True)}
        return [by_index[each.index] for each in submission.resources]

    def note_unreadable(self, envelope: Envelope, problems: Sequence[Problem], sender: str) -> None:
        result = MessageResult(Disposition.UNREADABLE, problems=problems)
        self._count(envelope, result)
        with self._log.ledger(self._clock.now(), sender) as ledger:
            self._list(ledger, [(envelope, result)], sender)

    def _stored(self, arrival: Hl7Arrival, sender: str) -> MessageResult:
        if arrival.early_result and arrival.early_result.disposition.is_taken:
            return arrival.early_result
        with self._log.ledger(self._clock.now(), sender) as ledger:
            result = _result(arrival, self._codes, ledger)
            self._list(ledger, [(arrival.envelope, result)], sender)
        return result

    def _list(
        self, ledger: Ledger, results: Iterable[tuple[Envelope, MessageResult]], sender: str
    ) -> None:
        """Keep the list of refusals true: one that is now taken leaves it."""
        session, site = ledger.session, self._site.id
        for envelope, result in results:
            if result.disposition.is_taken:
                dismiss_refusal(session, site, envelope.digest)
            else:
                note_refusal(session, site, envelope, result, ledger.arrival, sender)

    def _count(self, envelope: Envelope, result: MessageResult) -> None:
        self._metrics.count(envelope.standard, result.disposition)
        if result.events:
            self._intake.note_stored(result.events, result.events)
        elif not result.disposition.is_taken:  # the cause may quote what was sent
            log.warning("message refused", standard=envelope.standard, result=result.disposition)

    def _refusals(self) -> float:
        try:
            with self._database.reading() as session:
                return count_refusals(session, self._site.id)
        except DatabaseUnavailableError:
            return math.nan


def _result(arrival: Hl7Arrival, codes: Codes, ledger: Ledger) -> MessageResult:
    if arrival.early_result:
        return arrival.early_result
    assert arrival.message
    return take_message(arrival.message, codes, ledger)


def _failure(cause: str) -> MessageResult:
    return MessageResult(Disposition.FAILED, problems=[Problem("", "", cause)])
