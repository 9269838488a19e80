"""A daemon that is killed again and again, under untidy traffic, loses and repeats nothing."""

import json
import os
import random
import re
import signal
import time
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime, timedelta

import httpx
import pytest

from adapters.events.cloudevents import from_stored
from adapters.site.file import read_site
from tests.end_to_end.audit import Stored, bookings_of, invalid_plans, replay, yet_to_begin
from tests.end_to_end.harness import Daemon
from tests.end_to_end.traffic import OPENING, SMALL_HOSPITAL, Senders, WaitingList, key_of
from tests.servers.broker import Broker

SEED = int(os.environ.get("WARDPLAN_TEST_SEED", "1"))
MOMENTS = 7 * ["posting"] + 4 * ["consuming"] + 4 * ["solving"] + 5 * ["publishing"]
EVENTS, KILLS = 2000, len(MOMENTS)
LIFETIME = timedelta(hours=3)  # on the hospital's clock, so that bookings begin and end meanwhile
# A patient who leaves after the last test makes no change, so compare when every day is over.
LAST_NIGHT = OPENING + timedelta(days=3)
PACE_SECONDS = 0.04  # between deliveries
PATIENCE_SECONDS = 240  # spent only if something is wrong


class Courier:
    """Delivers in order, and sends again whatever got no answer."""

    def __init__(self, producer, topic):
        self.waiting = deque()
        self.begun = 0  # deliveries
        self.posted = 0  # events in this round of deliveries, answered or not
        self.rubbish_on_kafka = set()
        self._producer, self._topic = producer, topic
        self._acknowledged = set()

    def deliver(self, url, leaving=0):
        """Until only so many deliveries are left, or the daemon has gone."""
        self.posted = 0
        with httpx.Client(base_url=url, timeout=PATIENCE_SECONDS, trust_env=False) as http:
            while len(self.waiting) > leaving:
                self.begun += 1
                delivery = self.waiting[0]
                try:
                    self._post(http, delivery) if delivery.route == "http" else self._put(delivery)
                except httpx.TransportError:
                    return
                self.waiting.popleft()
                time.sleep(PACE_SECONDS)

    def _post(self, http, delivery):
        self.posted += len(delivery.events)
        body = delivery.rubbish or json.dumps(delivery.events)
        answer = http.post("/v1/events", content=body, headers={"content-type": "application/json"})
        if delivery.rubbish:
            assert answer.is_client_error, answer.text
            return
        assert answer.status_code == 202, answer.text
        ids, receipt = {event["id"] for event in delivery.events}, answer.json()
        assert receipt["accepted"] + receipt["duplicates"] == len(ids)
        assert receipt["duplicates"] >= len(ids & self._acknowledged)
        self._acknowledged |= ids

    def _put(self, delivery):
        messages = [(json.dumps(each).encode(), key_of(each).encode()) for each in delivery.events]
        if delivery.rubbish:
            messages = [(delivery.rubbish, None)]
            self.rubbish_on_kafka |= rubbish_names(delivery.rubbish)
        for sending in [self._producer.send(self._topic, *message) for message in messages]:
            sending.get(timeout=PATIENCE_SECONDS)


def rubbish_names(message):
    return set(re.findall(rb"rubbish-\d+-", message))


def await_moment(moment, rng, daemon, courier):
    """Moments follow the daemon's progress, not the clock, so a busy machine meets them all."""
    nth, delay = courier.begun + rng.random() * len(courier.waiting), rng.expovariate(100)

    def until(probe):
        daemon.wait_for(probe, PATIENCE_SECONDS)

    def is_idle():
        return not courier.waiting and not daemon.metric("events_pending")

    def has_consumed():
        taken = (daemon.metric("events_total", outcome=each) for each in ("accepted", "duplicate"))
        return sum(taken) > courier.posted

    if moment == "consuming":
        until(has_consumed)
    else:
        until(lambda: courier.begun >= nth or not courier.waiting)
    if moment == "publishing":
        version = daemon.metric("plan_version")
        until(lambda: daemon.metric("plan_version") > version or is_idle())
    if moment == "solving":
        until(lambda: daemon.metric("solve_in_progress") or is_idle())
    time.sleep(delay)


@pytest.mark.long
def test_twenty_kills_lose_nothing_and_repeat_nothing(tmp_path, database_url):
    rng, kills = random.Random(SEED), random.Random(f"kills {SEED}")
    waiting_list, senders, sent = WaitingList(rng), Senders(rng), []
    prefix = f"crashes-{time.time_ns()}"  # a broker of the developer's own may have seen other runs
    flags = {"site": SMALL_HOSPITAL, "db": database_url, "time_limit": 0.5, "grace": 60}
    flags |= {"debounce": 0.02, "max_wait": 0.1, "kafka_topic_prefix": prefix}

    with (
        Broker() as broker,
        closing(broker.producer()) as producer,
        ThreadPoolExecutor(1) as background,
        Daemon(tmp_path, kafka=broker.address, **flags) as daemon,
    ):
        broker.create_topic(f"{prefix}.events", partitions=3)
        courier = Courier(producer, f"{prefix}.events")
        for life, moment in enumerate(kills.sample(MOMENTS, KILLS)):
            now = OPENING + life * LIFETIME
            sent += (events := waiting_list.events(EVENTS // KILLS, now))
            courier.waiting.extend(senders.deliveries(events))
            daemon.start(now=now.isoformat())
            if moment in ("solving", "publishing"):  # or all is sent before the solver is up
                courier.deliver(daemon.url, leaving=len(courier.waiting) - 5)
                daemon.settled_plan()
            delivering = background.submit(courier.deliver, daemon.url)
            await_moment(moment, kills, daemon, courier)
            assert daemon.stop(signal.SIGKILL) == -signal.SIGKILL
            delivering.result()

        daemon.start(now=LAST_NIGHT.isoformat())
        courier.deliver(daemon.url)
        assert not courier.waiting
        daemon.wait_for(lambda: not broker.uncommitted(f"{prefix}.events"), PATIENCE_SECONDS)
        daemon.wait_for(lambda: datetime.fromisoformat(daemon.plan()["now"]) >= LAST_NIGHT)
        final_plan = daemon.settled_plan()
        daemon.wait_for(lambda: daemon.metric("outbox_backlog") == 0, PATIENCE_SECONDS)
        assert daemon.stop() == 0
        relayed = [json.loads(each.value) for each in broker.read(f"{prefix}.changes")]
        rejected = [each.value for each in broker.read(f"{prefix}.rejected")]

    stored = Stored.read(database_url)
    check_events(stored, sent)
    check_plans(stored, final_plan)
    check_changes(stored, relayed, final_plan)
    assert set().union(*map(rubbish_names, rejected)) == courier.rubbish_on_kafka
    assert all(map(rubbish_names, rejected)), "a sound event was rejected"
    assert not daemon.logged("replan failed")
    assert "patient-" not in daemon.log


def check_events(stored, sent):
    """Each is stored once, as it was first sent, and nothing else is."""
    assert [row.sequence for row in stored.events] == list(range(1, EVENTS + 1))
    kept = {row.id: from_stored(json.loads(row.document)) for row in stored.events}
    assert kept == {event["id"]: from_stored(event) for event in sent}
    assert len({row.sender for row in stored.events}) == 2, "both routes brought events"


def check_plans(stored, final_plan):
    assert [row.version for row in stored.plans] == list(range(1, final_plan["version"] + 1))
    followed = [row.through_event for row in stored.plans]
    assert followed == sorted(followed)
    assert followed[-1] == EVENTS
    assert len(stored.plans) >= KILLS / 2
    assert invalid_plans(read_site(SMALL_HOSPITAL), stored) == {}


def check_changes(stored, relayed, final_plan):
    """A follower of the topic, who skips the ids that it has seen, ends with the final plan."""
    first_seen = {}
    for event in relayed:
        assert first_seen.setdefault(event["id"], event) == event, "a repeat differs"
    changes = [event["data"] for event in first_seen.values()]
    assert sorted(change["sequence"] for change in changes) == [
        row.sequence for row in stored.changes
    ]
    assert {"booked", "moved", "unbooked"} <= {change["kind"] for change in changes}
    assert bookings_of(final_plan)
    assert replay(changes, final_plan["now"]) == bookings_of(final_plan)
    for row in stored.plans:
        plan = json.loads(row.document)
        followed = replay([each for each in changes if each["version"] <= row.version], plan["now"])
        assert yet_to_begin(followed, plan["now"]) == yet_to_begin(bookings_of(plan), plan["now"])
