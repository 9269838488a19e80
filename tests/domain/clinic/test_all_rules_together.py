"""Seeded histories of a clinic with every rule, under outages, leave and the passing of time."""

from collections import Counter, defaultdict
from dataclasses import replace

import pytest

from domain.changes.calls import PublishedChange, calls_for
from domain.changes.comparing import changes_between
from domain.changes.visits import UNTRACED
from domain.model.plan import Visit, parts
from tests.builders import Hospital
from tests.domain.clinic.busy_clinic import Happenings

STEPS = 12
RARE = 1115, 1184  # seeds that reach what the first few do not


class Telephone:
    """What each patient was told, by staff who make every call at once."""

    def __init__(self):
        self.notices, self.told = defaultdict(list), {}

    def make_the_calls(self, situation, plan):
        changes = changes_between(situation, plan)
        for change in changes:
            own = self.notices[change.request]
            own.append(PublishedChange(len(own), len(own), plan.now, change))
            assert not change.reason.startswith(UNTRACED), change
        assert max(Counter((c.request, c.kind) for c in changes).values(), default=1) == 1
        for name, own in self.notices.items():
            track, booking = situation.tracks.get(name), plan.bookings.get(name)
            calls = [c for c in calls_for(situation.site, own, track) if not c.is_told]
            assert len(calls) <= 1
            now, was = to_come(booking, plan.now), self.told.get(name, set())
            if calls:
                assert to_come(calls[0].change.after, plan.now) == now, name
            elif isinstance(booking or own[-1].change.before, Visit):
                is_agreed = (
                    track and track.standing.accepted and now == {track.standing.accepted.start}
                )
                assert is_agreed or now <= was, name
                lost = {start for start in was - now if start > plan.now}
                assert is_agreed or lost <= reported(track, lost), name
            self.told[name] = now if calls or not (track and track.course) else was
            own[:] = [replace(notice, is_told=True) for notice in own]


def to_come(booking, now):
    return {each.start for each in parts(booking) if each.start >= now} if booking else set()


def reported(track, starts):
    """Those that the patient needs no call about, since they came or called off."""
    if track and track.course:
        return {past.booking.start for past in track.past.each} if track.past else set()
    return starts if track and track.standing.endings else set()


def live_through(seed):
    happen, telephone = Happenings(seed), Telephone()
    hospital = Hospital(happen.site(), now=happen.first_day())
    hospital.spacings = happen.spacings()
    hospital.hear(*(happen.request(name, hospital.now) for name in happen.names))
    for _ in range(STEPS):
        situation = hospital.situation
        plan = hospital.replan()  # which validates
        telephone.make_the_calls(situation, plan)

        again = hospital.replan()
        assert again.clinic.visits == plan.clinic.visits
        assert not hospital.changes

        hospital.now += happen.pause()
        for _ in range(happen.any(0, 1, 1, 2, 3)):
            hospital.hear(happen.next(hospital))


@pytest.mark.parametrize("seed", [*range(40), *RARE])
def test_plans_are_valid_and_settled_and_every_change_has_its_call(seed):
    live_through(seed)
