"""HL7 v2 messages as a hospital would send them, and a receiver of ours. It needs no pytest."""

import itertools
import socketserver
import threading

_control_ids = itertools.count(1)


def segment(name, **fields):
    """segment("PV1", _19="v1") puts v1 in PV1-19."""
    numbered = {int(key[1:]): value for key, value in fields.items()}
    first = 2 if name == "MSH" else 1
    return "|".join([name, *(numbered.get(n, "") for n in range(first, max(numbered) + 1))])


def message(kind, *segments, sent="", control_id=None, **header):
    control_id = control_id or f"m{next(_control_ids)}"
    usual = {"_2": "^~\\&", "_3": "PAS", "_4": "GENERAL", "_5": "WARDPLAN", "_7": sent}
    usual |= {"_9": kind, "_10": control_id, "_11": "P", "_12": "2.5.1"}
    return "\r".join([segment("MSH", **usual | header), *segments]) + "\r"


def pid(patient="p1", **fields):
    return segment("PID", **{"_3": f"{patient}^^^GENERAL^MR"} | fields)


def adt(trigger, request="v1", patient="p1", *more, pv1=None, **header):
    visit = segment("PV1", **{"_2": "I", "_19": request} | (pv1 or {}))
    return message(f"ADT^{trigger}", pid(patient), visit, *more, **header)


def order(request, patient="p1", kind="ORM^O01", **controls):
    """order("v1", mri="NW", lab="CA") adds one test and withdraws another."""
    pairs = [(segment("ORC", _1=how), segment("OBR", _4=test)) for test, how in controls.items()]
    return message(kind, pid(patient), segment("PV1", _19=request), *itertools.chain(*pairs))


def referral(request, specialty, patient="p1", **fields):
    return message("REF^I12", segment("RF1", _3=specialty, _6=request, **fields), pid(patient))


def field(text, name, number):
    line = next(each for each in text.split("\r") if each.lstrip("\x0b").startswith(name))
    return [*line.split("|"), *[""] * number][number - (name == "MSH")]


class Receiver(socketserver.ThreadingTCPServer):
    """It keeps each message, and answers with its `code`, or with none if that is None."""

    daemon_threads = allow_reuse_address = True

    def __init__(self, port=0, tls=None, hangs_up=False):
        super().__init__(("127.0.0.1", port), _Conversation)
        self.port, self.tls, self.hangs_up = self.server_address[1], tls, hangs_up
        self.code, self.messages = "AA", []

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def handle_error(self, *_):
        """A daemon that is killed hangs up."""

    def heard(self):
        """Each message once, as its trigger and request."""
        once = {field(each, "MSH", 10): each for each in self.messages}.values()
        return [(field(each, "MSH", 9)[4:7], field(each, "SCH", 1)) for each in once]


class _Conversation(socketserver.BaseRequestHandler):
    def handle(self):
        server, peer, buffer = self.server, self.request, b""
        if server.tls:
            peer = server.tls.wrap_socket(peer, server_side=True)
        while chunk := peer.recv(65_536):
            *frames, buffer = (buffer + chunk).split(b"\x1c\r")
            for text in (each.removeprefix(b"\x0b").decode() for each in frames):
                server.messages.append(text)
                if code := server.code:
                    answer = message("ACK", segment("MSA", _1=code, _2=field(text, "MSH", 10)))
                    peer.sendall(b"\x0b" + answer.encode() + b"\x1c\r")
                if server.hangs_up:
                    return
