"""The link, between a real broker and a real database."""

import asyncio
import json
import logging
import re
import socket
import ssl
import subprocess
import threading
import uuid
from contextlib import closing, contextmanager, suppress

import pytest
from kafka import KafkaProducer
from kafka.cluster import ClusterMetadata
from kafka.coordinator.base import BaseCoordinator
from kafka.errors import InvalidRecordError, InvalidSessionTimeoutError, KafkaTimeoutError
from kafka.producer.sender import Sender
from sqlmodel import select
from structlog.testing import capture_logs

from adapters.database.connection import Database, DatabaseUnavailableError
from adapters.database.event_log import EventLog
from adapters.database.tables import EventRow
from adapters.kafka.cluster import Cluster, Topics
from adapters.metrics import Metrics
from adapters.site.file import read_site
from service.daemon.clock import Clock
from service.daemon.intake import Intake
from service.daemon.kafka.link import KafkaLink
from service.daemon.options import ServeOptions
from tests.end_to_end.harness import CASES, cloud_event, wait_until
from tests.servers.broker import Broker
from tests.servers.ports import free_port

SITE_FILE = CASES / "paper.toml"


class DatabaseWithOutages(Database):
    is_away = False
    is_broken = False
    refusals = 0

    def writing(self):
        if self.is_away:
            self.refusals += 1
            raise DatabaseUnavailableError("away")
        if self.is_broken:
            self.refusals += 1
            raise RuntimeError("a fault that no retry mends")
        return super().writing()


class Linked:
    def __init__(self, folder, address, **settings):
        site, clock = read_site(SITE_FILE), Clock()
        self.prefix = uuid.uuid4().hex
        self.events, self.rejected = f"{self.prefix}.events", f"{self.prefix}.rejected"
        self.database = DatabaseWithOutages(str(folder / "wardplan.db"))
        metrics = Metrics(site, clock.now, lambda: 0, ["events"], ["crashed"])
        self.series = metrics.series
        intake = Intake(site, EventLog(self.database, site.id), clock, metrics, lambda: None)
        options = ServeOptions(SITE_FILE, kafka=address, kafka_topic_prefix=self.prefix, **settings)
        self.link = KafkaLink(options, site, intake, self.database, self.series, lambda: True)

    def __enter__(self):
        self.link.start()
        return self

    def __exit__(self, *_):
        self.link.stop()
        self.database.close()

    def stored(self):
        with self.database.reading() as session:
            return session.exec(select(EventRow).order_by(EventRow.sequence)).all()

    def shows(self, line):
        return line in self.series.render().decode().splitlines()

    def gauge(self, name):
        return float(re.search(rf"\nwardplan_{name} (.+)", self.series.render().decode())[1])


def cancellations(count):
    return [cloud_event("request.cancelled", request=f"r{number}") for number in range(count)]


def binary_headers(event):
    return [(f"ce_{name}", value.encode()) for name, value in event.items() if name != "data"]


def test_every_usable_message_is_stored_once_and_the_rest_rejected(tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    with Broker() as broker, Linked(tmp_path, broker.address) as daemon:
        wait_until(daemon.link.is_ready)
        assert {f"{daemon.prefix}.changes", daemon.events, daemon.rejected} <= broker.topics()
        unknown = cloud_event("request.canceled", request="r1", patient="patient-71")
        rubbish = [b"\xff\xfe\x00", b"", b"{", json.dumps(unknown).encode(), b"[" * 100_000]
        broker.produce(daemon.events, rubbish)
        broker.produce(daemon.events, [b"x" * 950_000], compression_type="gzip")
        sent = []
        for codec in (None, "gzip", "snappy", "lz4", "zstd"):
            events = cancellations(30)
            broker.produce(daemon.events, events + events[:5], compression_type=codec)
            sent += events
        [binary] = cancellations(1)
        broker.produce(daemon.events, [binary["data"]], headers=binary_headers(binary))

        wait_until(lambda: broker.uncommitted(daemon.events) == 0)

        stored = daemon.stored()
        assert sorted(row.id for row in stored) == sorted(each["id"] for each in [*sent, binary])
        assert {row.sender for row in stored} == {f"kafka:{daemon.events}"}
        assert len({record.partition for record in broker.read(daemon.events)}) == 3
        keys = [each.key for each in broker.read(daemon.rejected)]
        assert len(set(keys) - {None}) == 6  # as a compacted topic needs
        rejected = [(each.value, dict(each.headers)) for each in broker.read(daemon.rejected)]
        copied = {value: notes for value, notes in rejected if "wardplan_omitted" not in notes}
        assert (len(rejected), set(copied)) == (6, set(rubbish))
        assert b"did you mean 'wardplan.request.cancelled'" in copied[rubbish[3]]["wardplan_reason"]
        assert daemon.shows('wardplan_events_total{outcome="rejected",type="unknown"} 6.0')
        assert "patient-71" not in caplog.text


def test_a_stale_edit_is_rejected_without_the_details_of_what_it_missed(tmp_path):
    def asked(patient, **version):
        data = {"request": "r", "patient": patient, "priority": "low", "nights": 1}
        return cloud_event("admission.requested", **data, **version)

    first, second, stale = asked("p"), asked("secret", if_version=1), asked("p", if_version=1)
    [last] = cancellations(1)
    with Broker() as broker, Linked(tmp_path, broker.address) as daemon:
        wait_until(daemon.link.is_ready)
        broker.produce(daemon.events, [first, second, second, stale, last], key=lambda _: "r")
        wait_until(lambda: broker.uncommitted(daemon.events) == 0)

        assert [row.id for row in daemon.stored()] == [each["id"] for each in (first, second, last)]
        [rejected] = broker.read(daemon.rejected)
        assert json.loads(rejected.value) == stale
        assert b"is at version 2, not 1" in dict(rejected.headers)["wardplan_reason"]
        assert "secret" not in repr(rejected)


def test_no_offset_is_committed_while_the_database_is_away(tmp_path):
    with Broker() as broker, Linked(tmp_path, broker.address) as daemon:
        wait_until(daemon.link.is_ready)
        daemon.database.is_away = True
        broker.produce(daemon.events, cancellations(40))
        wait_until(lambda: daemon.database.refusals >= 2)
        wait_until(lambda: daemon.gauge("kafka_consumer_lag") > 0)
        assert broker.uncommitted(daemon.events) == 40

        daemon.database.is_away = False

        wait_until(lambda: broker.uncommitted(daemon.events) == 0)
        assert len(daemon.stored()) == 40
        wait_until(lambda: daemon.shows("wardplan_kafka_consumer_lag 0.0"))


def test_a_consumer_that_keeps_failing_on_one_batch_shows_as_stuck(tmp_path):
    with Broker() as broker, Linked(tmp_path, broker.address) as daemon:
        wait_until(daemon.link.is_ready)
        daemon.database.is_broken = True
        broker.produce(daemon.events, cancellations(1))
        wait_until(lambda: daemon.gauge("kafka_stalled_seconds") and not daemon.link.is_ready())
        seen, failures = set(), daemon.database.refusals

        def has_restarted_and_failed():
            seen.add((daemon.gauge("kafka_up"), daemon.gauge("kafka_consumer_lag")))
            return daemon.database.refusals > failures

        wait_until(has_restarted_and_failed)
        assert seen == {(0, 1)}

        daemon.database.is_broken = False

        wait_until(lambda: daemon.link.is_ready() and daemon.gauge("kafka_stalled_seconds") == 0)
        assert (len(daemon.stored()), daemon.gauge("kafka_consumer_lag")) == (1, 0)


def test_the_marker_that_ends_a_transaction_is_not_left_as_lag(tmp_path):
    with Broker() as broker, Linked(tmp_path, broker.address) as daemon:
        wait_until(daemon.link.is_ready)
        with closing(broker.producer(transactional_id=daemon.prefix)) as producer:
            producer.init_transactions()
            producer.begin_transaction()
            producer.send(daemon.events, json.dumps(cancellations(1)).encode()).get(timeout=30)
            producer.commit_transaction()

        wait_until(daemon.stored)
        wait_until(lambda: daemon.gauge("kafka_consumer_lag") == 0, timeout=30)
        wait_until(lambda: broker.uncommitted(daemon.events) == 0, timeout=30)


def test_a_refused_copy_holds_up_neither_events_nor_later_copies(tmp_path, monkeypatch):
    """Tansu refuses nothing, so its answer is altered as it reaches the real producer."""
    complete, refusing = Sender._complete_batch, threading.Event()

    def answered(sender, batch, response):
        if refusing.is_set() and batch.topic_partition.topic == daemon.rejected:
            response.error_code = InvalidRecordError.errno
        complete(sender, batch, response)

    monkeypatch.setattr(Sender, "_complete_batch", answered)
    with Broker() as broker, capture_logs() as log, Linked(tmp_path, broker.address) as daemon:
        wait_until(daemon.link.is_ready)
        refusing.set()
        broker.produce(daemon.events, [b"first", *cancellations(2)], key=lambda _: "r")
        wait_until(lambda: broker.uncommitted(daemon.events) == 0)
        refusing.clear()
        broker.produce(daemon.events, [b"later", *cancellations(2)], key=lambda _: "r")
        wait_until(lambda: broker.uncommitted(daemon.events) == 0)

        assert len(daemon.stored()) == 4
        assert b"later" in [each.value for each in broker.read(daemon.rejected)]
        assert [len(each["skipped"]) for each in log if "skipped" in each] == [1]
        assert "kafka link down" not in [each["event"] for each in log]


def test_a_partition_with_no_leader_does_not_stop_the_others(tmp_path, monkeypatch):
    """One broker leads everything, so the real client is told that partition 0 has no leader."""
    leader_of = ClusterMetadata.leader_for_partition

    def leader(cluster, partition):
        return -1 if partition == (daemon.events, 0) else leader_of(cluster, partition)

    with Broker() as broker:
        daemon = Linked(tmp_path, broker.address)
        monkeypatch.setattr(ClusterMetadata, "leader_for_partition", leader)
        with daemon:
            wait_until(daemon.link.is_ready, timeout=30)
            with closing(broker.producer()) as producer:
                value = json.dumps(cancellations(2)).encode()
                producer.send(daemon.events, value, partition=1).get(timeout=30)

            assert len(wait_until(daemon.stored, timeout=30)) == 2
            assert daemon.link.is_ready()
            assert daemon.gauge("kafka_stalled_seconds") > 0


def test_a_broker_that_demands_a_longer_session_is_down_until_it_gets_one(tmp_path, monkeypatch):
    """Tansu takes any, so its answer is altered as it reaches the real consumer."""
    process = BaseCoordinator._process_join_group_response

    def answered(coordinator, response, *more):
        if coordinator.config["session_timeout_ms"] < 6500:
            response.error_code = InvalidSessionTimeoutError.errno
        return process(coordinator, response, *more)

    monkeypatch.setattr(BaseCoordinator, "_process_join_group_response", answered)
    with Broker() as broker:
        with capture_logs() as log, Linked(tmp_path, broker.address):
            [down] = wait_until(lambda: [e for e in log if e["event"] == "kafka link down"], 30)
        assert isinstance(down["exc_info"], InvalidSessionTimeoutError)

        with Linked(tmp_path, broker.address, kafka_session_timeout=6.5) as daemon:
            wait_until(daemon.link.is_ready)
            broker.produce(daemon.events, cancellations(1))
            assert len(wait_until(daemon.stored, timeout=30)) == 1


def test_a_failed_attempt_to_connect_leaves_no_thread_behind():
    before = set(threading.enumerate())
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        cluster = Cluster((f"127.0.0.1:{not_listening.getsockname()[1]}",), Topics.under("ward"))
        with pytest.raises(KafkaTimeoutError):
            cluster.ensure_topic("ward.events")

    assert set(threading.enumerate()) <= before


@contextmanager
def tls_in_front_of(broker, port, certificate, key):
    """A loopback proxy that asks each client for the certificate that it shows itself."""
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=certificate)
    context.verify_mode = ssl.CERT_REQUIRED
    context.load_cert_chain(certificate, key)

    async def copy(reader, writer):
        with closing(writer), suppress(OSError):
            while data := await reader.read(65536):
                writer.write(data)

    async def serve(reader, writer):
        answers, requests = await asyncio.open_connection(*broker.address.split(":"))
        await asyncio.gather(copy(reader, requests), copy(answers, writer))

    async def run():
        with closing(await asyncio.start_server(serve, "127.0.0.1", port, ssl=context)):
            await asyncio.to_thread(done.wait)

    done = threading.Event()
    thread = threading.Thread(target=lambda: asyncio.run(run()))
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def test_events_arrive_over_mutual_tls(tmp_path):
    certificate, key, port = tmp_path / "cert.pem", tmp_path / "key.pem", free_port()
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=broker -addext"
    files = ["-keyout", key, "-out", certificate]
    subprocess.run([*request.split(), "subjectAltName=IP:127.0.0.1", *files], check=True)
    address = f"127.0.0.1:{port}"
    settings = {"kafka_ca_file": certificate, "kafka_cert_file": certificate, "kafka_key_file": key}
    with (
        Broker(own=True, advertised=address) as broker,
        tls_in_front_of(broker, port, certificate, key),
        Linked(tmp_path, address, kafka_security_protocol="ssl", **settings) as daemon,
    ):
        wait_until(daemon.link.is_ready)
        tls = {"ssl_cafile": certificate, "ssl_certfile": certificate, "ssl_keyfile": key}
        producer = KafkaProducer(bootstrap_servers=address, security_protocol="SSL", **tls)
        with closing(producer):
            producer.send(daemon.events, json.dumps(cancellations(3)).encode()).get(timeout=30)

        assert len(wait_until(daemon.stored)) == 3

        with (
            capture_logs() as entries,
            Linked(tmp_path, address, kafka_security_protocol="SSL") as distrustful,
        ):
            wait_until(lambda: any("self" in (each.get("tls") or "") for each in entries), 20)
            assert not distrustful.link.is_ready()
