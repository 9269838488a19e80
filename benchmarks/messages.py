"""HL7 messages over one MLLP connection, beside the same events sent one by one over HTTP."""

import argparse
import itertools
import random
import tempfile
from contextlib import contextmanager
from pathlib import Path

from hl7.client import MLLPClient

from benchmarks.measure import Table, timed
from tests.end_to_end.harness import Daemon, cloud_event
from tests.hl7 import field, message, order, pid, segment
from tests.servers.postgres import Postgres
from tests.service.messages.hospital import SITE_TEXT

AT_ONCE = 20  # patients whose stories are interleaved


def story(number):
    patient, request = f"p{number}", f"v{number}"
    details = pid(
        patient, _5=f"Sample^{number}", _7="19800215", _8="F", _13=f"0161 496 {number:04}"
    )
    visit = segment("PV1", _2="I", _4="R", _19=request)
    yield message("ADT^A05", details, visit)
    yield order(request, patient, bloods="NW")
    for trigger in "A01", "A08", "A03":
        yield message(f"ADT^{trigger}", details, visit)


def feed(patients):
    chance, numbers = random.Random(0), iter(range(patients))
    under_way = [story(number) for number in itertools.islice(numbers, AT_ONCE)]
    while under_way:
        if text := next(chosen := chance.choice(under_way), None):
            yield text
        else:
            under_way.remove(chosen)
            under_way += map(story, itertools.islice(numbers, 1))


@contextmanager
def running(postgres):
    """With its planner at work, as usual."""
    with tempfile.TemporaryDirectory() as folder:
        (site := Path(folder, "site.toml")).write_text(SITE_TEXT)
        flags = {"site": site, "now": "2027-03-01T09:00", "mllp": "127.0.0.1:0"}
        with Daemon(
            folder, **flags | ({"db": postgres.new_database()} if postgres else {})
        ) as each:
            each.start().settled_plan()
            yield each


def events_of(daemon, messages):
    for start in range(0, len(messages), 1000):
        body, as_json = "".join(messages[start : start + 1000]), {"Accept": "application/json"}
        for each in daemon.http.post("/v1/hl7", content=body, headers=as_json).json()["messages"]:
            for event in each["events"]:
                yield cloud_event(event["type"].removeprefix("wardplan."), **event["data"])


def measure(table, name, postgres, messages):
    with running(postgres) as daemon:
        host, port = daemon.logged("listening")[0]["mllp"].split(":")
        with MLLPClient(host, int(port)) as client:
            answers, by_mllp = timed(lambda: [client.send_message(each) for each in messages])
        assert {field(each.decode(), "MSA", 1) for each in answers} == {"AA"}
        stored = daemon.http.get("/v1/status").json()["events"]
    with running(postgres) as daemon:
        events = list(events_of(daemon, messages))
    with running(postgres) as daemon:
        _, by_http = timed(lambda: [daemon.post(each) for each in events])
    assert stored == len(events)
    rates = len(messages) / by_mllp, stored / by_mllp, stored / by_http
    table.row(name, *(f"{each:,.0f}" for each in rates), f"{by_http / by_mllp:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=1000)
    messages = list(feed(parser.parse_args().patients))
    table = Table(
        f"{len(messages):,} messages, each acknowledged once it is on disk, a second",
        *("Database", "Messages (goal: 300)", "Their events", "Events over HTTP", "Ratio"),
    )
    measure(table, "SQLite", None, messages)
    with Postgres() as postgres:
        measure(table, "PostgreSQL", postgres, messages)


if __name__ == "__main__":
    main()
