"""The flags for MLLP, checked before anything listens or connects."""

import ssl

from adapters.errors import quoted
from service.daemon.options import ServeOptions
from service.daemon.sockets import (
    bad_flag,
    host_and_port,
    is_loopback,
    listen_address,
    load_identity,
    require_signature,
)


def listener_tls(options: ServeOptions) -> ssl.SSLContext | None:
    """MLLP has no tokens, so only a client certificate says who is sending."""
    if not options.mllp:
        if options.mllp_client_ca:
            raise bad_flag("--mllp-client-ca", "needs --mllp too")
        return None
    host, _ = listen_address(options.mllp, "--mllp")
    if not (is_loopback(host) or options.mllp_client_ca or options.mllp_unprotected):
        cause = (
            f"{quoted(host)} is not a loopback address, and senders need no certificate. "
            "Give --mllp-cert and --mllp-client-ca, or --mllp-unprotected if the network guards it"
        )
        raise bad_flag("--mllp", cause)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    load_identity(context, options.mllp_cert, options.mllp_key, "--mllp")
    if options.mllp_client_ca:
        if not options.mllp_cert:
            raise bad_flag("--mllp-client-ca", "needs --mllp-cert too")
        require_signature(context, options.mllp_client_ca, "--mllp-client-ca")
    return context if options.mllp_cert else None


def receiver_address(address: str) -> tuple[str, int]:
    host, port = host_and_port(address, "--hl7-out")
    if not (host and port) or "/" in host:
        raise bad_flag("--hl7-out", f"{quoted(address)} is not HOST:PORT, such as engine:2575")
    return host, port


def receiver_tls(options: ServeOptions) -> ssl.SSLContext | None:
    if not options.hl7_out_ca_file:
        return None
    if not options.hl7_out:
        raise bad_flag("--hl7-out-ca-file", "needs --hl7-out too")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    require_signature(context, options.hl7_out_ca_file, "--hl7-out-ca-file")
    load_identity(context, options.mllp_cert, options.mllp_key, "--mllp")
    return context
