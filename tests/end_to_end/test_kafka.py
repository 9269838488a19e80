"""The daemon with a real broker, which comes late and goes away for a while."""

import json

from tests.end_to_end.harness import CASES, MONDAY, Daemon, cloud_event, read_events
from tests.servers.broker import Broker

SITE = CASES / "paper.toml"


def replayed(records):
    latest = {record.key.decode(): json.loads(record.value)["data"]["after"] for record in records}
    return {request: booking for request, booking in latest.items() if booking}


def test_work_goes_on_without_the_broker_and_its_topic_catches_up(tmp_path):
    broker = Broker(own=True)
    requests = read_events(CASES / "paper.jsonl")[:4]
    flags = {"kafka": broker.address, "kafka_topic_prefix": "ward", "log_level": "debug"}
    with Daemon(tmp_path, site=SITE, now=MONDAY, time_limit=2, **flags).start() as daemon:
        daemon.post(requests[:2])
        daemon.settled_plan()
        assert (daemon.metric("kafka_up"), daemon.metric("outbox_backlog")) == (0, 2)

        with broker:
            daemon.wait_for(lambda: daemon.metric("kafka_up"))
            broker.produce("ward.events", requests[2:3])
            daemon.wait_for(lambda: len(replayed(broker.read("ward.changes"))) == 3)

            broker.cut_off()
            daemon.post([cloud_event("request.cancelled", request="r01")])
            daemon.settled_plan()
            daemon.wait_for(lambda: not daemon.metric("kafka_up"))
            assert daemon.metric("outbox_backlog") >= 1
            assert daemon.http.get("/readyz").json()["dependencies"]["kafka"] == "down"

            broker.reconnect()
            broker.produce("ward.events", requests[3:])
            daemon.wait_for(lambda: daemon.metric("events_total", outcome="accepted") == 5)
            plan = daemon.settled_plan()
            daemon.wait_for(lambda: not daemon.metric("outbox_backlog"))

            records = broker.read("ward.changes")
            by_id = {each["id"]: each["data"] for each in (json.loads(r.value) for r in records)}
            assert sorted(by_id.values(), key=lambda each: each["sequence"]) == daemon.changes()
            assert replayed(records) == {s["request"]: s for s in plan["ward"]["admissions"]}
            assert replayed(records).keys() == {"r02", "r03", "r04"}
            assert daemon.stop() == 0
        assert "p01" not in daemon.log
