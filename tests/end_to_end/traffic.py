"""Seeded events for the small hospital, and the untidy way in which senders deliver them."""

import itertools
import json
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

SMALL_HOSPITAL = Path(__file__).with_name("small_hospital.toml")
OPENING = datetime(2027, 3, 1, tzinfo=UTC)

SERVICES = ["bloods", "mri", "echo"]
RESOURCES = ["beds", "armchairs", "service:mri", "service:bloods", "room:A", "room:B"]


class WaitingList:
    """Requests come, change and go, and about `size` of them stand at a time."""

    def __init__(self, rng, size=16):
        self._rng, self._size = rng, size
        self._numbers = itertools.count(1)
        self._standing, self._outages = [], []

    def events(self, count, now):
        """Each has a time of its own, just before `now`, so their order of arrival is moot."""
        return [self._event(now - timedelta(milliseconds=count - n)) for n in range(count)]

    def _event(self, at):
        number = next(self._numbers)
        kind, data = self._happening(number, at)
        envelope = {"specversion": "1.0", "source": "/traffic", "id": f"e{number}"}
        return {**envelope, "type": f"wardplan.{kind}", "time": at.isoformat(), "data": data}

    def _happening(self, number, at):
        rng = self._rng
        if rng.random() < 0.05:
            return self._outage(number, at)
        if len(self._standing) < rng.uniform(0.5, 1.5) * self._size:
            self._standing.append(f"{rng.choice(['stay', 'visit'])}-{number}")
            return self._requested(self._standing[-1])
        # Taking mostly the newest lets the others live through many plans.
        request = rng.choice(self._standing[-3:] if rng.random() < 0.85 else self._standing)
        is_stay = request.startswith("stay")
        match rng.choices(["leaves", "amended", "pinned", "missed"], [6, 2, 1, 1])[0]:
            case "amended":
                return self._requested(request)
            case "pinned":
                return rng.choice(["request.pinned", "request.unpinned"]), {"request": request}
            case "missed":
                return "admission.missed" if is_stay else "visit.missed", {"request": request}
        self._standing.remove(request)
        if rng.random() < 0.6:
            return "request.cancelled", {"request": request}
        if is_stay:
            return "admission.ended", {"request": request}
        return "visit.completed", {"request": request, "minutes": rng.randint(5, 40)}

    def _requested(self, request):
        rng = self._rng
        priority = "urgent" if rng.random() < 0.2 else "routine"
        who = {"request": request, "patient": f"patient-{request}", "priority": priority}
        if request.startswith("stay"):
            services = rng.sample(SERVICES, rng.randint(1, 2))
            return "admission.requested", {**who, "services": services}
        specialty, kind = rng.choice(["cardiology", "dermatology"]), rng.choice(["first", "return"])
        return "visit.requested", {**who, "specialty": specialty, "kind": kind}

    def _outage(self, number, at):
        if len(self._outages) >= 2:
            return "capacity.restored", {"change": self._outages.pop(0)}
        self._outages.append(f"outage-{number}")
        start = at + timedelta(days=self._rng.randint(0, 4))
        span = {"from": start.isoformat(), "to": (start + timedelta(days=1)).isoformat()}
        what = {"resource": self._rng.choice(RESOURCES), "capacity": 0}
        return "capacity.changed", {"change": self._outages[-1], **what, **span}


def key_of(event):
    """Senders key their messages by what they are about."""
    return event["data"].get("request") or event["data"]["change"]


@dataclass(frozen=True)
class Delivery:
    route: str  # "http" or "kafka"
    events: tuple[dict, ...] = ()
    rubbish: bytes | None = None  # sent in their place


class Senders:
    """They batch, reorder and repeat events, and now and then send rubbish."""

    def __init__(self, rng):
        self._rng = rng
        self._sent = []
        self._numbers = itertools.count(1)

    def deliveries(self, events):
        rng, waiting = self._rng, self._rng.sample(events, len(events))
        while waiting:
            route, size = rng.choice(["http", "kafka"]), rng.randint(1, 8)
            fresh, waiting = waiting[:size], waiting[size:]
            earlier = rng.sample(self._sent, min(len(self._sent), rng.randint(0, 2)))
            repeats = [_repeat(event, first_route, route) for event, first_route in earlier]
            self._sent += [(event, route) for event in fresh]
            yield Delivery(route, (*fresh, *repeats))
            if rng.random() < 0.2:
                yield Delivery(rng.choice(["http", "kafka"]), rubbish=self._rubbish(fresh[0]))

    def _rubbish(self, model):
        name = f"rubbish-{next(self._numbers)}-"
        sound = {**model, "id": name}
        return self._rng.choice(
            [
                b"\xff\x00\x9c" + name.encode(),
                json.dumps(sound).encode()[:-9],
                json.dumps({**sound, "type": "wardplan.lunch.ordered"}).encode(),
                json.dumps({**sound, "data": {}}).encode(),
                json.dumps([sound, {**sound, "time": "soon"}]).encode(),
            ]
        )


def _repeat(event, first_route, route):
    """Where it cannot overtake the original, it differs, so that it cannot hide a loss."""
    may_overtake = (first_route, route) == ("kafka", "http")
    return event if may_overtake else {**event, "time": "2027-01-01T00:00:00+00:00"}
