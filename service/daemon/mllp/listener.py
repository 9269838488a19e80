"""The MLLP listener. Each connection has a thread, so that a slow sender holds up only itself."""

import re
import socket
import ssl
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import structlog

from adapters.hl7.framing import Frame, FrameReader, framed
from service.daemon.messages import Hl7Answer

MAX_CONNECTIONS = 64
FRAME_SECONDS = 30.0  # of silence within a message, and for a handshake or an answer
IDLE_SECONDS = 3600.0
STOP_SECONDS = 3
_CHUNK_BYTES = 65_536
# A web page can make a browser send a frame in the body of a request, even to loopback.
_HTTP = re.compile(rb"(?:GET|HEAD|POST|PUT|OPTIONS) ")

log = structlog.get_logger(__name__)


@dataclass(eq=False)
class _Connection:
    socket: socket.socket
    is_proven: bool = False  # it has sent a message, so it outranks one that only connected
    heard_at: float = field(default_factory=time.monotonic)

    def stop_reading(self) -> None:
        """A message in hand is still answered. TLS's own shutdown would drop the encryption."""
        with suppress(OSError):
            socket.socket.shutdown(self.socket, socket.SHUT_RD)


class MllpListener:
    def __init__(
        self,
        listener: socket.socket,
        tls: ssl.SSLContext | None,
        take: Callable[[Frame, str], Hl7Answer],
    ) -> None:
        self.socket, self._tls, self._take = listener, tls, take
        self._open: set[_Connection] = set()
        self._changed = threading.Condition()
        self._stopping = threading.Event()
        self._acceptor = threading.Thread(target=self._accept, name="mllp", daemon=True)

    def connections(self) -> int:
        return len(self._open)

    def start(self) -> None:
        self._acceptor.start()

    def stop(self) -> None:
        self._stopping.set()
        self._acceptor.join()
        with self._changed:
            for each in self._open:
                each.stop_reading()
            self._changed.wait_for(lambda: not self._open, STOP_SECONDS)

    def _accept(self) -> None:
        self.socket.settimeout(0.2)
        while not self._stopping.is_set():
            try:
                self._admit(self.socket.accept()[0])
            except TimeoutError:
                continue
            except (OSError, RuntimeError) as error:  # out of descriptors, or of threads
                log.warning("mllp connection not taken", error=type(error).__name__)
                self._stopping.wait(0.2)

    def _admit(self, peer: socket.socket) -> None:
        """At the limit the idlest gives way, since it may be one that a firewall has dropped."""
        if self._tls:
            peer = self._tls.wrap_socket(peer, server_side=True, do_handshake_on_connect=False)
        connection = _Connection(peer)
        with self._changed:
            if len(self._open) >= MAX_CONNECTIONS:
                idlest = min(self._open, key=lambda each: (each.is_proven, each.heard_at))
                idlest.stop_reading()
                self._open.remove(idlest)
                log.warning("mllp connection closed", cause="too many connections")
            self._open.add(connection)
        threading.Thread(target=self._serve, args=[connection], name="mllp", daemon=True).start()

    def _serve(self, connection: _Connection) -> None:
        reader, sender = FrameReader(), "mllp"
        try:
            try:
                sender = _greet(connection.socket)
                self._converse(connection, reader, sender)
            except OSError as error:
                log.info(
                    "mllp connection closed", cause=getattr(error, "reason", type(error).__name__)
                )
            for frame in reader.abandon("the sender stopped before the end of the message"):
                self._take(frame, sender)
        finally:
            with self._changed:
                connection.socket.close()
                self._open.discard(connection)
                self._changed.notify_all()

    def _converse(self, connection: _Connection, reader: FrameReader, sender: str) -> None:
        peer, opening = connection.socket, b""
        while not self._stopping.is_set():
            peer.settimeout(FRAME_SECONDS if reader.is_in_a_frame else IDLE_SECONDS)
            chunk = peer.recv(_CHUNK_BYTES)
            opening = (opening + chunk[:8])[:8]
            if not chunk or _HTTP.match(opening):
                return
            connection.heard_at = time.monotonic()
            peer.settimeout(FRAME_SECONDS)
            for frame in reader.feed(chunk):
                answer, connection.is_proven = self._take(frame, sender), True
                if frame.is_ended:
                    peer.sendall(b"".join(map(framed, answer.acknowledgements)))


def _greet(peer: socket.socket) -> str:
    """What a request's history calls the sender: with a certificate, by its common name."""
    peer.settimeout(FRAME_SECONDS)
    if not isinstance(peer, ssl.SSLSocket):
        return "mllp"
    peer.do_handshake()
    certificate: dict[str, Any] = peer.getpeercert() or {}
    subject = dict(pair for name in certificate.get("subject", ()) for pair in name)
    return f"mllp:{subject['commonName']}" if "commonName" in subject else "mllp"
