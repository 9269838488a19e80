"""The socket that the daemon listens on, and its TLS."""

import os
import socket
import ssl
from ipaddress import ip_address
from typing import Any, NoReturn

from adapters.errors import InputError, Problem, quoted
from service.daemon.options import ServeOptions


def listen_address(listen: str) -> tuple[str, int]:
    """Read HOST:PORT. Whether the daemon may listen there is for `Access` to say."""
    host, _, port = listen.rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and int(port) < 2**16):
        raise _refusal(f"{quoted(listen)} is not HOST:PORT, such as 127.0.0.1:8080")
    host = "127.0.0.1" if host.lower() in ("", "localhost") else host.strip("[]")
    try:
        ip_address(host)
    except ValueError:
        raise _refusal(f"{quoted(host)} is neither an IP address nor localhost") from None
    return host, int(port)


def open_listener(listen: str) -> socket.socket:
    host, port = listen_address(listen)
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise _refusal(f"cannot listen on {listen}: {os.strerror(error.errno or 0)}") from None
    # Connections inherit this. Without it, each answer on a kept connection waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket, tls: bool = False) -> str:
    host, port = listener.getsockname()[:2]
    scheme = "https" if tls else "http"
    return f"{scheme}://[{host}]:{port}" if ":" in host else f"{scheme}://{host}:{port}"


def tls_settings(options: ServeOptions) -> dict[str, Any]:
    """Keywords for uvicorn.Config, tried here so that a bad file is named at start-up."""
    certificate, key = options.tls_cert, options.tls_key
    if certificate is None:
        if key:
            raise _refusal("needs --tls-cert too", "--tls-key")
        return {}
    for flag, path in (("--tls-cert", certificate), ("--tls-key", key or certificate)):
        try:
            path.open("rb").close()
        except OSError as error:
            raise _refusal(f"{path} cannot be read: {error.strerror}", flag) from None
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, _no_passphrase)
    except ssl.SSLError:
        cause = f"{certificate} is not a PEM certificate whose key is in {key or 'the same file'}"
        raise _refusal(cause, "--tls-cert and --tls-key") from None
    return {"ssl_certfile": certificate, "ssl_keyfile": key}


def _no_passphrase() -> NoReturn:
    # OpenSSL would otherwise wait for someone to type it.
    raise _refusal("the key has a passphrase; remove it with `openssl pkey`", "--tls-key")


def _refusal(cause: str, flag: str = "--listen") -> InputError:
    return InputError([Problem("", flag, cause)])
