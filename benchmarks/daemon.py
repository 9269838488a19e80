"""A real daemon under load: intake from Kafka, bursts, reads during a solve, history and memory."""

import argparse
import random
import statistics
import tempfile
import time
from contextlib import ExitStack, contextmanager
from datetime import timedelta

import numpy as np
import psutil
import psycopg

from benchmarks.measure import Table, timed
from tests.end_to_end.harness import CASES, Daemon, cloud_event, read_events, wait_until
from tests.end_to_end.traffic import OPENING, SMALL_HOSPITAL, WaitingList, key_of
from tests.servers.broker import Broker
from tests.servers.postgres import Postgres

BATCH = 10_000
BURST = 1000
STARTS, REPLANS_A_START = 3, 5
PATIENCE_SECONDS = 600


class Bench:
    """Starts daemons, each on an empty database, and scales the work."""

    def __init__(self, postgres, scale):
        self._postgres, self._scale = postgres, scale

    def scaled(self, count):
        return max(10, round(count * self._scale))

    @contextmanager
    def daemon(self, **flags):
        """Once it has made its first plan."""
        flags = {"site": SMALL_HOSPITAL, "now": OPENING.isoformat()} | flags
        if self._postgres:
            flags["db"] = self._postgres.new_database()
        with tempfile.TemporaryDirectory() as folder, Daemon(folder, **flags) as daemon:
            daemon.start().settled_plan()
            yield daemon

    def vacuum(self, daemon):
        """PostgreSQL would have, long before so much history had built up."""
        if self._postgres:
            with psycopg.connect(daemon.flags["db"], autocommit=True) as connection:
                connection.execute("VACUUM ANALYZE")

    @contextmanager
    def daemon_on_kafka(self):
        prefix = f"bench-{time.time_ns()}"
        topic = f"{prefix}.events"
        with Broker() as broker:
            broker.create_topic(topic)
            with self.daemon(kafka=broker.address, kafka_topic_prefix=prefix) as daemon:
                broker.produce(topic, [cloud_event("request.cancelled", request="greeting")])
                await_stored(daemon, 1)  # so it has joined its group
                daemon.settled_plan()
                yield daemon, broker, topic


def traffic(count, seed=0):
    return WaitingList(random.Random(seed)).events(count, OPENING)


def await_stored(daemon, count):
    while daemon.metric("events_total", outcome="accepted") < count:
        assert daemon.process.poll() is None, daemon.log
        time.sleep(0.1)  # asking more often would slow it down


def intake(bench):
    events = traffic(bench.scaled(20_000))
    with bench.daemon_on_kafka() as (daemon, broker, topic):
        daemon.stop()
        broker.produce(topic, events, key=key_of)
        _, bare_seconds = timed(lambda: broker.read(topic))
        daemon.start()
        # The daemon's own count is read at both ends, so joining the group is left out.
        first = wait_until(lambda: daemon.metric("events_total", outcome="accepted"))
        _, seconds = timed(lambda: await_stored(daemon, len(events)))
    bare, ours = len(events) / bare_seconds, (len(events) - first) / seconds
    table = Table(
        f"A backlog of {len(events):,} events on Kafka, in events a second",
        *("Only read", "Checked and stored (goal: 2,000)", "Ratio"),
    )
    table.row(f"{bare:,.0f}", f"{ours:,.0f}", f"{ours / bare:.2f}")


def burst(bench):
    size = bench.scaled(BURST)
    table = Table(
        f"A burst of {size:,} events",
        "Sent",
        "Seconds to the last plan",
        "Solves (goal: 3 at most)",
    )
    with bench.daemon_on_kafka() as (daemon, broker, topic):
        ways = {
            "Over Kafka": lambda events: broker.produce(topic, events, key=key_of),
            "In one request": daemon.post,
            "In a request each": lambda events: list(map(daemon.post, events)),
        }
        waiting_list = WaitingList(random.Random(0))
        for number, (way, send) in enumerate(ways.items(), start=1):
            events = waiting_list.events(size, OPENING + timedelta(seconds=2 * number))
            before, began = daemon.plan()["version"], time.perf_counter()
            send(events)
            await_stored(daemon, 1 + number * size)
            solves = daemon.settled_plan()["version"] - before
            assert not daemon.logged("replan failed")
            table.row(way, f"{time.perf_counter() - began:.1f}", solves)


def reads(bench):
    """The published ward is planned, then given four times the requests, which take a while."""
    published = read_events(CASES / "paper.jsonl")
    count = bench.scaled(500)

    def copy(event, number):
        names = {key: f"{event['data'][key]}-{number}" for key in ("request", "patient")}
        return {**event, "id": f"{event['id']}-{number}", "data": event["data"] | names}

    def milliseconds():
        _, seconds = timed(lambda: daemon.http.get("/v1/plan").raise_for_status())
        time.sleep(0.002)
        return 1000 * seconds

    with bench.daemon(site=CASES / "paper.toml", now="2027-03-01T00:00", time_limit=4) as daemon:
        daemon.post(published)
        daemon.settled_plan()
        idle, solving = [milliseconds() for _ in range(count)], []
        for turn in range(20):
            daemon.post([copy(event, f"{turn}.{n}") for n in range(4) for event in published])
            daemon.wait_for(lambda: daemon.metric("solve_in_progress"))
            while len(solving) < count:
                sample = [milliseconds() for _ in range(10)]
                if not daemon.metric("solve_in_progress"):
                    break
                solving += sample
            else:
                break
    table = Table(
        f"GET /v1/plan, {count} times each, in milliseconds",
        *("Percentile", "Idle", "During a solve (goal: 100 at the 99th)", "Ratio"),
    )
    for rank in (50, 99):
        calm, busy = np.percentile(idle, rank), np.percentile(solving, rank)
        table.row(rank, f"{calm:.1f}", f"{busy:.1f}", f"{busy / calm:.2f}")


def past(count):
    """Events of requests that came and went."""
    wanted = {"priority": "routine", "services": ["bloods"]}
    for number in range(count // 2):
        at, name = (OPENING - timedelta(days=60, minutes=number)).isoformat(), f"past-{number}"
        yield cloud_event("admission.requested", at, request=name, patient=name, **wanted)
        yield cloud_event("admission.ended", at, request=name)


def replan_seconds(daemon, event):
    """By the daemon's own clock: from reading the database to having written the plan."""
    daemon.post(event)
    version = daemon.settled_plan()["version"]
    return daemon.wait_for(
        lambda: [each for each in daemon.logged("plan published") if each["version"] == version]
    )[0]["seconds"]


def with_history(bench, count):
    """Median seconds to start and to replan. The standing requests are the same for any count."""
    with bench.daemon(debounce=0) as daemon:
        events = list(past(count))
        for first in range(0, count, BATCH):
            daemon.post(events[first : first + BATCH])
        daemon.post(traffic(100))
        daemon.wait_for(lambda: daemon.plan()["pending"] == 0, PATIENCE_SECONDS)
        bench.vacuum(daemon)
        starts, replans = [], []
        for _ in range(STARTS):
            daemon.stop()
            starts.append(timed(lambda: daemon.start().plan())[1])
            nudges = [cloud_event("request.unpinned", request="x") for _ in range(REPLANS_A_START)]
            replans += [replan_seconds(daemon, nudge) for nudge in nudges]
    return statistics.median(starts), statistics.median(replans)


def history(bench):
    counts = [bench.scaled(10_000), bench.scaled(100_000)]
    few, many = (with_history(bench, count) for count in counts)
    table = Table(
        "Past events, in median seconds",
        *("", *(f"{count:,} events" for count in counts), "Ratio (goal: 1.5 at most)"),
    )
    for name, short, long in zip(["Start-up", "Replan"], few, many, strict=True):
        table.row(name, f"{short:.3f}", f"{long:.3f}", f"{long / short:.2f}")


def memory(bench):
    replans = bench.scaled(500)
    waiting_list, step = WaitingList(random.Random(0), size=8), replans // 5
    table = Table(
        f"Resident memory over {replans} replans, in MB",
        *("After", "Daemon", "Solver", f"Both, to those after {step}"),
    )
    with bench.daemon(debounce=0, time_limit=0.5) as daemon:
        totals = []
        for number in range(1, replans + 1):
            daemon.post(waiting_list.events(2, OPENING - timedelta(seconds=replans - number)))
            daemon.settled_plan()
            if number % step == 0:
                family = psutil.Process(daemon.process.pid), daemon.solver()
                sizes = [process.memory_info().rss / 1e6 for process in family]
                totals.append(sum(sizes))
                table.row(number, *(f"{mb:.1f}" for mb in sizes), f"{totals[-1] / totals[0]:.3f}")


PARTS = {part.__name__: part for part in (intake, burst, reads, history, memory)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=PARTS, help="run only this one")
    parser.add_argument("--postgres", action="store_true", help="instead of SQLite")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies every count")
    arguments = parser.parse_args()
    with ExitStack() as servers:
        postgres = servers.enter_context(Postgres()) if arguments.postgres else None
        for name in [arguments.part] if arguments.part else PARTS:
            PARTS[name](Bench(postgres, arguments.scale))


if __name__ == "__main__":
    main()
