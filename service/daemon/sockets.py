"""The sockets that the daemon listens on, and their TLS. Each error names its flag."""

import os
import socket
import ssl
from ipaddress import ip_address
from pathlib import Path
from typing import Any, NoReturn

from adapters.errors import InputError, Problem, quoted
from service.daemon.options import ServeOptions


def host_and_port(address: str, flag: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and int(port) < 2**16):
        raise bad_flag(flag, f"{quoted(address)} is not HOST:PORT, such as 127.0.0.1:8080")
    return host.strip("[]"), int(port)


def listen_address(listen: str, flag: str = "--listen") -> tuple[str, int]:
    """Whether the daemon may listen there is for the caller to say."""
    host, port = host_and_port(listen, flag)
    host = "127.0.0.1" if host.lower() in ("", "localhost") else host
    try:
        ip_address(host)
    except ValueError:
        raise bad_flag(flag, f"{quoted(host)} is neither an IP address nor localhost") from None
    return host, port


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False


def open_listener(listen: str, flag: str = "--listen") -> socket.socket:
    host, port = listen_address(listen, flag)
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        cause = f"cannot listen on {listen}: {os.strerror(error.errno or 0)}"
        raise bad_flag(flag, cause) from None
    # Connections inherit this. Without it, each answer on a kept connection waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def url_of(listener: socket.socket, tls: bool = False) -> str:
    return f"{'https' if tls else 'http'}://{address_of(listener)}"


def tls_settings(options: ServeOptions) -> dict[str, Any]:
    """Keywords for uvicorn.Config, tried here so that a bad file is named at start-up."""
    certificate, key = options.tls_cert, options.tls_key
    load_identity(ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), certificate, key, "--tls")
    return {"ssl_certfile": certificate, "ssl_keyfile": key} if certificate else {}


def load_identity(
    context: ssl.SSLContext, certificate: Path | None, key: Path | None, stem: str
) -> None:
    """The flags that gave the files are the `stem` with -cert and -key."""

    def no_passphrase() -> NoReturn:  # OpenSSL would otherwise wait for someone to type it
        raise bad_flag(f"{stem}-key", "the key has a passphrase; remove it with `openssl pkey`")

    if certificate is None:
        if key:
            raise bad_flag(f"{stem}-key", f"needs {stem}-cert too")
        return
    _check_readable(certificate, f"{stem}-cert")
    _check_readable(key or certificate, f"{stem}-key")
    try:
        context.load_cert_chain(certificate, key, no_passphrase)
    except ssl.SSLError:
        cause = f"{certificate} is not a PEM certificate whose key is in {key or 'the same file'}"
        raise bad_flag(f"{stem}-cert and {stem}-key", cause) from None


def require_signature(context: ssl.SSLContext, authority: Path, flag: str) -> None:
    """Of the other side's certificate, by this authority alone."""
    _check_readable(authority, flag)
    try:
        context.load_verify_locations(authority)
    except ssl.SSLError:
        raise bad_flag(flag, f"{authority} holds no PEM certificate") from None
    context.verify_mode = ssl.CERT_REQUIRED


def bad_flag(flag: str, cause: str) -> InputError:
    return InputError([Problem("", flag, cause)])


def _check_readable(path: Path, flag: str) -> None:
    try:
        path.open("rb").close()
    except OSError as error:
        raise bad_flag(flag, f"{path} cannot be read: {error.strerror}") from None
