"""A hospital whose staff report things late, twice, wrongly and out of order, as time passes."""

import json
from collections import defaultdict
from dataclasses import replace
from datetime import timedelta
from random import Random

from adapters.plans.plan_json import plan_from_json, plan_to_json
from domain.changes.calls import PublishedChange, calls_for
from domain.changes.comparing import changes_between
from domain.choosing import options
from domain.model import events as facts
from domain.model.events import Event
from domain.model.plan import Admission, Promises
from domain.model.site import END_OF_DAY, WEEKDAYS, Attendance
from domain.model.situation import Settings, Situation
from domain.model.state import fold
from domain.replan import replan
from tests.builders import at, bays, clinic_site, hours, outage, referral, request, service, site

STAYS, VISITS = ("a", "b", "c"), ("v", "w")
TAKEN_BACK_BY_ARRIVING = facts.AdmissionMissed | facts.AdmissionEnded
HOUR = timedelta(hours=1)
LAYOUTS = bays(A=2), bays(A=2, B=1), bays(A=(1, "female"), B=2), {"beds": 2}


def long_tests(dice):
    return (
        service("Lab", "08:00 09:00 13:00", minutes=20),
        service("MRI", "09:00 10:00 14:00", capacity=dice.choice([1, 2]), minutes=90, lab=30),
        service("Echo", "11:00 14:00 16:00", mri=dice.choice([0, 180])),
    )


def hospital_for(dice, has_rooms):
    ward = {"beds": dice.choice([1, 2]), "armchairs": dice.choice([0, 1]), "reserve": False}
    if dice.random() < 0.3:
        always = " ".join(WEEKDAYS)
        evening = replace(hours("12:00", "13:00", always), end=END_OF_DAY)
        ward |= {"blocks": (hours("00:00", "12:00", always), evening), "max_stay_days": 10}
    if has_rooms:
        ward |= dice.choice(LAYOUTS)
    return replace(
        clinic_site("A", due_days={"high": 0}, horizon_days=5),
        ward=site(*(long_tests(dice) if has_rooms else ()), horizon_days=5, **ward).ward,
        attendance=dice.choice(list(Attendance)),
    )


class WardRound:
    def __init__(self, seed, has_rooms=False):
        """With rooms come long tests, their order, sexes, isolation and closed beds."""
        self.dice, self.has_rooms = Random(seed), has_rooms
        self.site, self.now = hospital_for(self.dice, has_rooms), at("mon 06:00")
        self.events, self.delayed, self.story = [], [], []
        self.plan = self.previous = self.situation = None
        self.news, self.changes = [], []
        self.notices = defaultdict(list)  # by request
        self.told = {}  # by request and patient, the booking that they last heard of
        for name in (*STAYS, *VISITS):
            self._report(self._request(name), self.now)

    def step(self):
        dice, self.news = self.dice, []
        if self.plan:
            self.now += HOUR * dice.choice([0, 0.25, 1, 1, 2.5, 4, 4, 9, 22, 50])
            for _ in range(dice.choice([0, 1, 1, 1, 2, 3])):
                self._something_happens()
        self.previous = self.plan
        self.situation, self.plan, self.changes = self.replanned()
        self.story.append(f"{self.now:%a %d %H:%M} UTC: {self.plan}")
        for change in self.changes:
            number = sum(map(len, self.notices.values())) + 1
            self.notices[change.request].append(PublishedChange(number, number, self.now, change))

    def replanned(self):
        """From the last plan as the daemon would have stored it."""
        stored = self.plan and json.dumps(plan_to_json(self.plan, self.site.zone))
        promises = plan_from_json(json.loads(stored)).promises if stored else Promises()
        situation = Situation(
            self.site, fold(self.events, self.site.attendance), promises, self.now
        )
        plan = replan(situation, Settings(time_limit=60))
        return situation, plan, changes_between(situation, plan)

    def open_calls(self):
        tracks = replace(self.situation, promises=self.plan.promises).tracks
        return [
            call
            for name, notices in self.notices.items()
            for call in calls_for(self.site, notices, tracks.get(name))
            if not call.is_told
        ]

    def make_some_calls(self):
        for call in (call for call in self.open_calls() if self.dice.random() < 0.6):
            change, own = call.change, self.notices[call.change.request]
            own[:] = [replace(n, is_told=n.is_told or n.sequence == call.sequence) for n in own]
            self.told[change.request, change.patient] = change.after
            self.story.append(f"  told {change.patient} of {change.after}")

    def _something_happens(self):
        dice, luck = self.dice, self.dice.random()
        if self.has_rooms and dice.random() < 0.2:
            self._report(self._news_of_beds())
        elif luck < 0.08:
            self._deliver(dice.choice(self.events))
        elif luck < 0.2:
            self._report(
                facts.EventRetracted(*dice.choice(self.events[-6:] + self.delayed).identity)
            )
        elif luck < 0.3 and self.delayed:
            self._deliver(self.delayed.pop(dice.randrange(len(self.delayed))))
        elif luck < 0.4 and (here := [s for s in self.plan.ward.admissions if s.start < self.now]):
            self._report(facts.AdmissionEnded(dice.choice(here).request))
        elif luck < 0.7 and isinstance(latest := self.events[-1].fact, TAKEN_BACK_BY_ARRIVING):
            self._report(facts.AdmissionStarted(latest.request))
        else:
            self._report(self._fact(), self.now - HOUR * dice.choice([0, 0, 0, 0.5, 3, 30]))

    def _report(self, fact, time=None):
        event = Event("/staff", str(len(self.story)), time or self.now, fact)
        if self.plan and self.dice.random() < 0.15:
            self.delayed.append(event)
            self.story.append("  (held up)")
        else:
            self._deliver(event)

    def _deliver(self, event):
        if event not in self.events:
            self.news.append(event)
        self.events.append(replace(event, received_at=self.now))
        self.story.append(f"  {event.id} at {event.time:%a %d %H:%M}: {event.fact}")

    def _request(self, name):
        dice = self.dice
        who = {
            "priority": dice.choice(["low", "medium", "high"]),
            "patient": dice.choice([None, None, None, f"other-{name}", "shared"]),
            "only": dice.choice([(), (), (), (hours("08:20", "14:00", "tue thu fri"),)]),
        }
        if name in VISITS:
            return referral(name, **who)
        services = dice.choice(["lab", "mri", "mri echo", ""])
        if self.has_rooms:
            services = dice.choice([services, "lab mri", "lab mri echo"])
            who |= {"sex": dice.choice([None, "female", "male"]), "isolation": dice.random() < 0.2}
        nights = dice.choice([0, 0, 1, 2, 9] if services else [1, 2])
        return request(name, services, nights=nights, min_blocks=dice.choice([0, 0, 2]), **who)

    def _news_of_beds(self):
        dice, start = self.dice, self.now + HOUR * self.dice.choice([0, 0, 5, 24])
        resource = dice.choice(["bed:bed-1", "bed:bed-2", "ward-room:A", "beds", "service:mri"])
        change, capacity = dice.choice("xy"), dice.choice([0, 0, 0, 1, 3])
        return dice.choice(
            [
                *[outage(resource, start, start + HOUR * dice.choice([3, 30]), capacity, change)]
                * 3,
                facts.CapacityRestored(change),
                facts.PatientUpdated(
                    f"patient-{dice.choice(STAYS)}", sex=dice.choice(["female", "male", ""])
                ),
            ]
        )

    def _some_start(self, name):
        known = name in self.situation.state.requests
        starts = [each.start for each in options(self.situation, name)] if known else []
        return self.dice.choice([*starts, self.now + 24 * HOUR])

    def _fact(self):
        dice = self.dice
        soon = self.now + HOUR * dice.choice([2, 7, 26, 100])
        due = [n for n, b in self.plan.bookings.items() if b.start < self.now + 2 * HOUR]
        name = dice.choice([*STAYS, *VISITS, *due, *due, "unknown"])
        booking = self.plan.bookings.get(name)
        tests = [t.service for t in booking.tests] if isinstance(booking, Admission) else []
        either = [
            facts.RequestCancelled(name),
            facts.RequestBooked(name, self._some_start(name)),
            facts.PatientUnavailable(
                dice.choice([f"patient-{name}", "shared"]), soon, soon + 30 * HOUR
            ),
            dice.choice([facts.RequestPinned, facts.RequestUnpinned])(name),
            *[self._request(name if name != "unknown" else "a")] * 2,
            outage(dice.choice(["beds", "service:mri", "service:echo", "room:A"]), self.now, soon),
        ]
        if name in VISITS:
            return dice.choice([*either, facts.VisitMissed(name), facts.VisitCompleted(name)])
        return dice.choice(
            [
                *either,
                *[facts.AdmissionStarted(name)] * 5,
                *[facts.AdmissionEnded(name), facts.AdmissionMissed(name)] * 2,
                *[facts.AdmissionExtended(name, soon)] * 2,
                *[facts.TestMissed(name, dice.choice(tests or ["mri"]))] * 2,
            ]
        )
