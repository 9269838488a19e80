"""Changes from the outbox to a receiver of SIU: in order, and each until it is acknowledged."""

import json
import math
import socket
import ssl
import threading
import time
from collections.abc import Callable, Iterator

from adapters.database.connection import Database, DatabaseUnavailableError
from adapters.database.outbox import Outbox, Outlet, Page, StoredChange
from adapters.database.patient_store import PatientDirectory, PatientRecord
from adapters.hl7.acknowledgements import answer_to
from adapters.hl7.framing import FrameReader, framed
from adapters.hl7.siu import notifications, to_siu
from adapters.plans.plan_json import change_from_json
from domain.model.site import Site
from service.daemon.clock import Clock
from service.daemon.worker import RETRY_SECONDS, Worker

PAGE = 100
IDLE_SECONDS = 0.2
ANSWER_SECONDS = 30.0
STOP_SECONDS = 3


class ReceiverRefusedError(Exception):
    """It answered, with an error. Its own words are not kept, since they may name the patient."""


class Notifier(Worker):
    def __init__(
        self,
        address: tuple[str, int],
        tls: ssl.SSLContext | None,
        site: Site,
        database: Database,
        clock: Clock,
        is_leader: Callable[[], bool],
    ) -> None:
        super().__init__("hl7", threading.Event())
        self._address, self._tls, self._site = address, tls, site
        self._database, self._clock, self._is_leader = database, clock, is_leader
        self._outbox = Outbox(database, site.id, Outlet.HL7)
        self._has_answered = False  # on this connection
        self._acknowledged: set[str] = set()  # of the change in hand, which may be a whole course

    def start(self) -> None:
        self.thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self.thread.join(STOP_SECONDS)

    def backlog(self) -> float:
        try:
            return self._outbox.backlog()
        except DatabaseUnavailableError:
            return math.nan

    def _work(self) -> None:
        if not self._is_leader():  # many a receiver takes one connection at a time
            self.is_up = True
            self._stopping.wait(RETRY_SECONDS)
            return
        self._has_answered = False
        try:
            with self._connect() as receiver:
                self._converse(receiver)
        except (ConnectionError, ssl.SSLEOFError):
            if not self._has_answered:  # some hang up after every answer, and that is no outage
                raise

    def _converse(self, receiver: socket.socket) -> None:
        reader = FrameReader()
        while self._is_leader() and not self._stopping.is_set():
            if (page := self._outbox.next_page(PAGE)).changes:
                self._send_page(receiver, reader, page)
            elif self._is_still_there(receiver):
                self._note_working()
            else:
                self._stopping.wait(RETRY_SECONDS)
                return

    def _connect(self) -> socket.socket:
        plain = socket.create_connection(self._address, ANSWER_SECONDS)
        return (
            self._tls.wrap_socket(plain, server_hostname=self._address[0]) if self._tls else plain
        )

    def _is_still_there(self, receiver: socket.socket) -> bool:
        """It waits a moment. Whatever comes unasked is a late second answer."""
        receiver.settimeout(IDLE_SECONDS)
        try:
            return bool(receiver.recv(4096))
        except TimeoutError:
            return True

    def _send_page(self, receiver: socket.socket, reader: FrameReader, page: Page) -> None:
        after = page.after
        for change in page.changes:
            if self._stopping.is_set() or not self._is_leader():
                return
            for control_id, content in self._messages(change):
                if control_id not in self._acknowledged:
                    _deliver(receiver, reader, control_id, content)
                    self._acknowledged.add(control_id)
                    self._has_answered = True
            self._outbox.mark_relayed(Page(after, [change]))
            after = change.sequence
            self._acknowledged.clear()
            self._note_working()

    def _messages(self, stored: StoredChange) -> Iterator[tuple[str, bytes]]:
        for notice in notifications(stored.sequence, change_from_json(json.loads(stored.document))):
            patient = self._patient(notice.booking.patient)
            content = to_siu(notice, self._site, patient.id, patient.details, self._clock.now())
            yield notice.control_id, content

    def _patient(self, named: str) -> PatientRecord:
        with self._database.reading() as session:
            known = PatientDirectory(session, self._site.id).look_up([named])
        return known.get(named) or PatientRecord(named, {})


def _deliver(receiver: socket.socket, reader: FrameReader, control_id: str, content: bytes) -> None:
    """Answers to other messages are passed over."""
    receiver.settimeout(ANSWER_SECONDS)
    receiver.sendall(framed(content))
    deadline = time.monotonic() + ANSWER_SECONDS
    while time.monotonic() < deadline:
        if not (chunk := receiver.recv(4096)):
            raise ConnectionResetError
        codes = [answer_to(control_id, frame.content) for frame in reader.feed(chunk)]
        if {"AA", "CA"}.intersection(codes):
            return
        if any(codes):
            raise ReceiverRefusedError
    raise TimeoutError
