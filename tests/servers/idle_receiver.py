"""Enough of an HL7 receiver for a daemon that has nothing to send."""

import socket
from contextlib import contextmanager


@contextmanager
def hl7_flags():
    """The flags that turn on HL7, in and out."""
    with socket.create_server(("127.0.0.1", 0)) as receiver:
        yield {"mllp": "127.0.0.1:0", "hl7_out": f"127.0.0.1:{receiver.getsockname()[1]}"}
