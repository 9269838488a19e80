"""The daemon's MLLP, in and out. Either may be absent."""

from collections.abc import Callable
from contextlib import ExitStack

from adapters.database.connection import Database
from adapters.metrics.messages import show_hl7_out, show_mllp
from adapters.metrics.series import Series
from domain.model.site import Site
from service.daemon.clock import Clock
from service.daemon.messages import MessageIntake
from service.daemon.mllp.listener import MllpListener
from service.daemon.mllp.notifier import Notifier
from service.daemon.mllp.settings import listener_tls, receiver_address, receiver_tls
from service.daemon.options import ServeOptions
from service.daemon.sockets import address_of, open_listener


class MllpLink:
    def __init__(self, options: ServeOptions, running: ExitStack) -> None:
        """Check the flags and take the port, raising InputError."""
        self._tls_in, self._tls_out = listener_tls(options), receiver_tls(options)
        self._receiver = receiver_address(options.hl7_out) if options.hl7_out else None
        self._socket = None
        if options.mllp:
            self._socket = running.enter_context(open_listener(options.mllp, "--mllp"))

    @property
    def address(self) -> str | None:
        return address_of(self._socket) if self._socket else None

    def listener(self, messages: MessageIntake, series: Series) -> MllpListener | None:
        if not self._socket:
            return None
        listener = MllpListener(self._socket, self._tls_in, messages.take_hl7)
        show_mllp(series, listener.connections)
        return listener

    def notifier(
        self,
        site: Site,
        database: Database,
        clock: Clock,
        series: Series,
        is_leader: Callable[[], bool],
    ) -> Notifier | None:
        if not self._receiver:
            return None
        notifier = Notifier(self._receiver, self._tls_out, site, database, clock, is_leader)
        show_hl7_out(series, lambda: notifier.is_up, notifier.backlog)
        return notifier
