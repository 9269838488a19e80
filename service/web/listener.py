"""The socket that the daemon listens on."""

import os
import socket
from ipaddress import ip_address

from adapters.errors import InputError, Problem, quoted


def loopback_address(listen: str) -> tuple[str, int]:
    """Read HOST:PORT. No route asks who is calling, so only this machine may."""
    host, _, port = listen.rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and int(port) < 2**16):
        raise _refusal(f"{quoted(listen)} is not HOST:PORT, such as 127.0.0.1:8080")
    host = "127.0.0.1" if host.lower() in ("", "localhost") else host.strip("[]")
    try:
        is_loopback = ip_address(host).is_loopback
    except ValueError:
        is_loopback = False
    if not is_loopback:
        raise _refusal(
            f"{quoted(host)} is not a loopback address. The daemon has no access control, "
            "so it listens only on 127.0.0.1, [::1] or localhost"
        )
    return host, int(port)


def open_listener(listen: str) -> socket.socket:
    host, port = loopback_address(listen)
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise _refusal(f"cannot listen on {listen}: {os.strerror(error.errno or 0)}") from None
    # Connections inherit this. Without it, each answer on a kept connection waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _refusal(cause: str) -> InputError:
    return InputError([Problem("", "--listen", cause)])
