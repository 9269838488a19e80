"""A real daemon between an independent MLLP client and a receiver."""

import json
import random
import signal
import socket
import ssl
import subprocess
import threading
from contextlib import ExitStack, suppress

import pytest
from hl7.client import MLLPClient
from hl7apy.parser import parse_message

from adapters.hl7.framing import framed
from service.daemon.mllp.listener import MAX_CONNECTIONS
from tests.end_to_end.harness import WARDPLAN, Daemon, cloud_event
from tests.end_to_end.test_access import certificate
from tests.hl7 import Receiver, adt, field, message, order, pid, referral
from tests.service.messages.hospital import SITE_TEXT

NAME = "O'Hara \\F\\\\S\\\\T\\ Zoë"  # with three delimiters in it


@pytest.fixture
def daemon(tmp_path):
    (site := tmp_path / "site.toml").write_text(SITE_TEXT)
    flags = {"now": "2027-03-01T05:00", "debounce": 0.05, "mllp": "127.0.0.1:0"}
    with Daemon(tmp_path, site=site, time_limit=5, **flags) as daemon:
        yield daemon


def address(daemon):
    host, port = daemon.logged("listening")[-1]["mllp"].split(":")
    return host, int(port)


def code_for(client, text):
    return field(client.send_message(text).decode(), "MSA", 1)


def exchange(peer, text):
    peer.sendall(framed(text.encode()))
    return peer.recv(65_536).decode()


def test_a_patient_goes_from_referral_to_discharge_and_the_receiver_hears_of_it(daemon):
    with Receiver() as receiver:
        daemon.start(hl7_out=f"127.0.0.1:{receiver.port}", log_level="debug")
        with MLLPClient(*address(daemon)) as client:

            def step(text):
                assert code_for(client, text) == "AA"
                return daemon.settled_plan()

            step(message("ADT^A28", pid("MRN77", _5=NAME)))
            [visit] = step(referral("r1", "CAR", "MRN77", _7="20270304"))["clinic"]["visits"]
            step(adt("A05", "v1", "MRN77"))
            [stay] = step(order("v1", "MRN77", mri="NW"))["ward"]["admissions"]
            assert [test["service"] for test in stay["tests"]] == ["mri"]
            for trigger, beds_taken in ("A01", 1), ("A03", 0), ("A13", 1), ("A03", 0):
                assert len(step(adt(trigger, "v1", "MRN77"))["ward"]["admissions"]) == beds_taken
            assert code_for(client, referral("r2", "ENT", "MRN77")) == "AE"
            step(message("SIU^S15", "SCH|r1"))
        daemon.wait_for(lambda: daemon.metric("hl7_out_backlog") == 0)

    heard, changes = receiver.heard(), daemon.changes()
    assert [request for _, request in heard] == [change["request"] for change in changes]
    assert heard[:3] == [("S12", "r1"), ("S12", "v1"), ("S14", "v1")]
    assert heard[-1] == ("S15", "r1")
    parsed = [parse_message(each) for each in receiver.messages]
    assert all(each.validate() for each in parsed)
    assert field(receiver.messages[0], "PID", 5) == NAME
    assert parsed[0].tq1.tq1_7.value == "20270304090000+0000"
    assert visit["start"] == "2027-03-04T09:00:00+00:00"
    assert "MRN77" not in daemon.log
    assert "Hara" not in daemon.log


def test_changes_wait_in_order_for_a_receiver_that_is_away_or_refuses(daemon):
    with Receiver() as probe:
        port = probe.port
    daemon.start(hl7_out=f"127.0.0.1:{port}")
    asked = {"priority": "routine", "specialty": "cardiology", "kind": "return", "patient": "p"}
    daemon.post(cloud_event("course.requested", request="c", count=3, **asked))
    daemon.settled_plan()
    daemon.post(cloud_event("request.cancelled", request="c"))
    daemon.settled_plan()
    assert (daemon.metric("hl7_out_up"), daemon.metric("hl7_out_backlog")) == (0, 2)

    receiver = Receiver(port, hangs_up=True)
    receiver.code = "AE"
    with receiver:
        daemon.wait_for(lambda: len(receiver.messages) > 1)
        assert (receiver.heard(), daemon.metric("hl7_out_up")) == ([("S12", "c")], 0)
        receiver.code = "AA"
        daemon.wait_for(lambda: daemon.metric("hl7_out_backlog") == 0)
    assert receiver.heard() == [("S12", "c")] * 3 + [("S15", "c")] * 3


def test_no_acknowledged_message_is_lost_or_applied_twice_through_kills(daemon):
    chance, requests = random.Random(3), (f"v{number}" for number in range(10**6))
    unanswered, acknowledged = None, []
    for is_last in (False, False, False, False, True):
        daemon.start(debounce=60, max_wait=60)
        killer = threading.Timer(
            chance.uniform(0.05, 0.3), daemon.process.send_signal, [signal.SIGKILL]
        )
        with suppress(OSError, StopIteration), MLLPClient(*address(daemon)) as client:
            if not is_last:
                killer.start()
            while unanswered or not is_last:
                unanswered = unanswered or adt("A01", next(requests))
                assert code_for(client, unanswered) == "AA"
                acknowledged.append(field(unanswered, "PV1", 19))
                unanswered = None
        if not is_last:
            daemon.stop(signal.SIGKILL)
    listed = [each["request"] for each in daemon.http.get("/v1/requests").json()["requests"]]
    assert len(acknowledged) > 4
    assert sorted(listed) == sorted(acknowledged)
    assert daemon.http.get("/v1/status").json()["events"] == 3 * len(acknowledged)


def test_no_sender_holds_up_another(daemon):
    daemon.start()
    with ExitStack() as open_ones:

        def connect():
            return open_ones.enter_context(socket.create_connection(address(daemon), 30))

        good, halting = connect(), connect()
        halting.sendall(b"\x0b" + adt("A05", "half").encode()[:60])
        assert "MSA|AR" in exchange(good, "nonsense")
        assert "MSA|AA" in exchange(halting, adt("A05", "whole"))
        idle = [connect() for _ in range(MAX_CONNECTIONS)]
        assert "MSA|AA" in exchange(connect(), adt("A05", "late"))
        assert idle[0].recv(1) == b""
        assert "MSA|AA" in exchange(good, adt("A05", "steady"))
        assert daemon.metric("mllp_connections") == MAX_CONNECTIONS

        page = connect()
        page.sendall(b"POST / HTTP/1.1\r\n\r\n" + framed(adt("A05", "from-a-page").encode()))
        assert page.recv(1) == b""
        causes = [each["cause"] for each in daemon.http.get("/v1/refusals").json()["refusals"]]
        assert "the next message began before this one ended" in causes
        booked = {each["request"] for each in daemon.http.get("/v1/requests").json()["requests"]}
        assert booked == {"whole", "late", "steady"}
        assert daemon.stop() == 0


def test_tls_takes_only_a_certified_sender_and_certifies_itself_to_the_receiver(daemon, tmp_path):
    ours, theirs, other = (certificate(tmp_path, name) for name in ("ours", "theirs", "other"))

    def context(purpose, identity):
        made = ssl.create_default_context(purpose, cafile=ours[0])
        made.verify_mode = ssl.CERT_REQUIRED
        if identity:
            made.load_cert_chain(*identity)
        return made

    def answer(identity):
        tls = context(ssl.Purpose.SERVER_AUTH, identity)
        plain = socket.create_connection(address(daemon), 30)
        with suppress(OSError), tls.wrap_socket(plain, server_hostname="127.0.0.1") as peer:
            return exchange(peer, adt("A05"))
        return ""

    with Receiver(tls=context(ssl.Purpose.CLIENT_AUTH, theirs)) as receiver:
        daemon.start(
            mllp_cert=ours[0],
            mllp_key=ours[1],
            mllp_client_ca=theirs[0],
            hl7_out=f"127.0.0.1:{receiver.port}",
            hl7_out_ca_file=theirs[0],
        )
        assert (answer(None), answer(other)) == ("", "")
        assert "MSA|AA" in answer(theirs)
        assert daemon.wait_for(receiver.heard) == [("S12", "v1")]
    assert daemon.http.get("/v1/requests/v1/history").json()["history"][0]["by"] == "mllp:wardplan"


def test_send_tries_a_file_and_then_stores_it(daemon, tmp_path):
    def send(*flags):
        return subprocess.run([WARDPLAN, "send", file, *flags], capture_output=True, text=True)

    (file := tmp_path / "feed.txt").write_text(adt("A05") + order("v1", mri="NW", ct="NW"))
    tried = send("--dry-run", "--site", daemon.flags["site"])
    assert "admission.requested" in tried.stdout
    assert "2 messages: 1 to store, 1 refused. Nothing was stored." in tried.stdout
    daemon.start()
    assert "1 to store" in send("--dry-run", "--url", daemon.url).stdout
    sent = send("--json", "--url", daemon.url)
    assert (sent.returncode, json.loads(sent.stdout)["stored"]) == (2, 1)
    assert "feed.txt: message 2: OBR-4: unknown service 'ct'" in sent.stderr
