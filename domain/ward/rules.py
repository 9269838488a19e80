"""The ward's rules. Listing stays, reasons, changes and bottlenecks all ask this one list.

To add a rule, write its class and put it in `WARD_RULES`. Only `allows` is needed: the reasons
that staff get are then made from its `words`.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise, permutations

import numpy as np

from domain.model.events import Event
from domain.model.occupants import Company
from domain.model.plan import Admission, Booking, Rule
from domain.model.rules import NamedRule
from domain.model.site import PlaceKind, service_resource
from domain.model.state import State
from domain.model.wording import absence_name, counted, day_name, listing, moment_name, times_name
from domain.solving.arrays import Bools
from domain.ward.candidates import Candidates
from domain.ward.cases import StayCase
from domain.ward.timetable import Timetable


class WardRule(NamedRule):
    bounds_lengthening = False  # it also limits what may be added to a stay under way

    def allows_anyone(self, stays: Candidates) -> Bools | bool:
        """For a rule that is the same for every request, and so need be asked only once."""
        return True

    def allows(self, case: StayCase, stays: Candidates) -> Bools | bool:
        return True

    def resources(self, case: StayCase) -> Iterable[str]:
        """What stays must share under this rule, by the names that capacity changes use."""
        return ()

    def why_none(self, case: StayCase, timetable: Timetable) -> str:
        """What to say if the rule leaves the request no stay at all."""
        return f"No stay fits {timetable.dates_from(case.earliest)}. {self.words}"

    def why_changed(self, case: StayCase, promise: Admission, timetable: Timetable) -> str | None:
        """What to say if the promise breaks the rule. Nothing, if it does not."""
        return self.words if not case.under_way and self.forbids(case, promise, timetable) else None

    def why_not(self, case: StayCase) -> str:
        """What to say if staff choose a start at which the rule leaves no stay."""
        return self.words.replace("`", "")

    def forbids(self, case: StayCase, stay: Admission, timetable: Timetable) -> bool:
        blocks = timetable.overlapping(stay.start, stay.end)
        alone = Candidates.like(timetable, stay, [blocks.stop] if blocks else [])
        return not np.all(self.allows_anyone(alone) & self.allows(case, alone))


class _StartRule(WardRule):
    group = Rule.START

    def why_none(self, case: StayCase, timetable: Timetable) -> str:
        site, last = timetable.site, timetable.horizon - timedelta.resolution
        return (
            f"It cannot start before {moment_name(site, case.earliest)}, and the ward has no open"
            f" block from then to the horizon, {day_name(site, last)}. It waits for a later plan"
        )


class StayNotBefore(_StartRule):
    name, words = "not-before", "No stay starts before its request's `not_before`"
    is_of_the_request = True

    def allows(self, case: StayCase, stays: Candidates) -> Bools | bool:
        return case.request.not_before is None or stays.start_from(case.request.not_before)

    def why_not(self, case: StayCase) -> str:
        return "That is before the earliest date that the request allows"

    def why_changed(self, case: StayCase, promise: Admission, timetable: Timetable) -> str | None:
        if not (not_before := case.request.not_before) or promise.start >= not_before:
            return None
        when = moment_name(timetable.site, not_before)
        return f"The request was amended to start no earlier than {when}"


class StayNotice(_StartRule):
    name, words = "notice", "A new or moved stay starts after the notice period"

    def allows(self, case: StayCase, stays: Candidates) -> Bools:
        return stays.start_from(case.notice_from) | stays.start_at(case.keepable_start)

    def why_not(self, case: StayCase) -> str:
        return "That is too soon for this patient to come in"

    def why_changed(self, case: StayCase, promise: Admission, timetable: Timetable) -> None:
        """A promise needs no notice."""


class StayTimes(WardRule):
    name, group = "times", Rule.START
    words = "A stay starts inside one of its request's `times`, if it has any"
    is_of_the_request = True

    def allows(self, case: StayCase, stays: Candidates) -> Bools | bool:
        if not (times := case.request.times):
            return True
        starts = map(stays.timetable.site.local, (block.start for block in stays.timetable.blocks))
        return np.array([any(each.hold(start) for each in times) for start in starts])[stays.start]

    def why_not(self, case: StayCase) -> str:
        return f"The patient can come only on {times_name(case.request.times)}"

    def why_none(self, case: StayCase, timetable: Timetable) -> str:
        dates = timetable.dates_from(case.earliest)
        return f"{self.why_not(case)}, and no stay that would do starts then {dates}"

    def why_changed(self, case: StayCase, promise: Admission, timetable: Timetable) -> str | None:
        return super().why_changed(case, promise, timetable) and self.why_not(case)


class AwayFromStay(WardRule):
    name, group, words = "away", Rule.PATIENT, "No stay overlaps a time when its patient is away"
    is_of_the_request = True

    def allows(self, case: StayCase, stays: Candidates) -> Bools | bool:
        timetable = stays.timetable
        allowed: Bools | bool = True
        for absence in timetable.situation.state.patients.away(case.request.patient):
            blocks = timetable.overlapping(absence.start, absence.end)
            allowed &= (stays.stop <= blocks.start) | (stays.start >= blocks.stop)
        return allowed

    def cause(self, state: State, promise: Booking) -> Event | None:
        return state.patients.absence_during(promise.patient, promise.start, promise.end)

    def why_not(self, case: StayCase) -> str:
        return "The patient is away then"

    def why_none(self, case: StayCase, timetable: Timetable) -> str:
        dates = timetable.dates_from(case.earliest)
        return f"The patient is away during every stay that would do {dates}"

    def why_changed(self, case: StayCase, promise: Admission, timetable: Timetable) -> str | None:
        absence = self.cause(
            timetable.situation.state, replace(promise, patient=case.request.patient)
        )
        return None if case.under_way else absence_name(timetable.site, absence)


class MinimumStay(WardRule):
    name, group = "minimum-stay", Rule.STAY
    words = "A stay has at least its request's `min_blocks` and `nights`"
    is_of_the_request = True

    def allows(self, case: StayCase, stays: Candidates) -> Bools | bool:
        blocks, nights = case.request.min_blocks, case.request.nights
        return not (blocks or nights) or (stays.blocks >= blocks) & (stays.nights >= nights)

    def why_not(self, case: StayCase) -> str:
        return f"{_needs(case)}, and a stay from then cannot last that long"

    def why_changed(self, case: StayCase, promise: Admission, timetable: Timetable) -> str | None:
        return _NEEDS_MORE if self.forbids(case, promise, timetable) else None


class LongestStay(WardRule):
    name, group, words = "longest-stay", Rule.STAY, "A stay lasts at most `ward.max_stay_days`"
    bounds_lengthening = True

    def allows_anyone(self, stays: Candidates) -> Bools:
        timetable = stays.timetable
        if stays.began:
            return stays.stop <= timetable.latest_stop(stays.began)
        return np.less_equal(stays.stop, timetable.latest_stops[stays.start])

    def why_not(self, case: StayCase) -> str:
        return f"{_needs(case)}, which is longer than the ward keeps anyone"

    def why_none(self, case: StayCase, timetable: Timetable) -> str:
        return (
            f"{_needs(case)}, and no stay may last over"
            f" {counted(timetable.ward.max_stay_days, 'day')}."
            " Raise ward.max_stay_days in the site file, or amend the request"
        )


class OpenBlocks(WardRule):
    name, group, words = "open-blocks", Rule.STAY, "A stay is a run of whole blocks, all open"
    bounds_lengthening = True

    def allows_anyone(self, stays: Candidates) -> Bools:
        return stays.only_add(stays.timetable.is_open)

    def why_not(self, case: StayCase) -> str:
        return f"{_needs(case)}, and the ward closes before such a stay would end"

    def why_none(self, case: StayCase, timetable: Timetable) -> str:
        dates = timetable.dates_from(case.earliest)
        return f"{_needs(case)}, and every such stay that starts {dates} would cross a closed block"

    def why_changed(self, case: StayCase, promise: Admission, timetable: Timetable) -> str | None:
        blocks = timetable.calendar.during(promise.start, promise.end)
        for block in blocks:
            if not block.is_open and block.end > timetable.situation.now:
                return f"The ward is closed on {day_name(timetable.site, block.start)}"
        is_whole = blocks and (blocks[0].start, blocks[-1].end) == (promise.start, promise.end)
        return None if is_whole else "The ward's opening hours have changed"


class StayHorizon(WardRule):
    name, group = "horizon", Rule.STAY
    words = "A stay starts inside the horizon, and only a long one may end past it"

    def allows(self, case: StayCase, stays: Candidates) -> Bools:
        ward, beyond = stays.timetable.ward, stays.timetable.beyond
        is_long = ward.may_outlast_horizon(case.request.nights)
        return stays.start < beyond if is_long else stays.stop <= beyond

    def why_not(self, case: StayCase) -> str:
        return "The stay would end further ahead than the ward books"

    def why_none(self, case: StayCase, timetable: Timetable) -> str:
        dates = timetable.dates_from(case.earliest)
        return (
            f"{_needs(case)}, and no such stay fits {dates}, the horizon. It waits for a later plan"
        )

    def why_changed(self, case: StayCase, promise: Admission, timetable: Timetable) -> str | None:
        is_long = timetable.ward.may_outlast_horizon(case.request.nights)
        is_beyond = (
            promise.start >= timetable.horizon if is_long else promise.end > timetable.horizon
        )
        return "The ward no longer books that far ahead" if is_beyond else None


class DayCase(WardRule):
    name, group, words = "day-case", Rule.ARMCHAIR, "Nobody spends a night in an armchair"
    bounds_lengthening = True

    def allows_anyone(self, stays: Candidates) -> Bools:
        return ~stays.in_armchair | np.equal(stays.nights, 0)


class NeedsBed(WardRule):
    name, group, words = (
        "needs-bed",
        Rule.ARMCHAIR,
        "A request with a minimum stay or `isolation` needs a bed",
    )
    is_of_the_request = True

    def allows(self, case: StayCase, stays: Candidates) -> Bools | bool:
        return not case.request.needs_bed or ~stays.in_armchair

    def why_not(self, case: StayCase) -> str:
        return "This patient needs a bed"

    def why_changed(self, case: StayCase, promise: Admission, timetable: Timetable) -> str | None:
        if not self.forbids(case, promise, timetable):
            return None
        return "The patient now needs isolation" if case.request.isolation else _NEEDS_MORE


class Places(WardRule):
    name, group = "places", Rule.CAPACITY
    words = "No block has more patients than beds or armchairs, and each has a place of their own"

    def allows_anyone(self, stays: Candidates) -> Bools:
        places = stays.timetable.places
        in_bed, in_armchair = (stays.only_add(places[kind] > 0) for kind in PlaceKind)
        return np.where(stays.in_armchair, in_armchair, in_bed)

    def resources(self, case: StayCase) -> Iterator[str]:
        return (kind.resource for kind in self._kinds(case))

    def why_not(self, case: StayCase) -> str:
        return f"The ward has no {' or '.join(self.resources(case))} open for the whole stay"

    def why_none(self, case: StayCase, timetable: Timetable) -> str:
        kinds, dates = self._kinds(case), timetable.dates_from(case.earliest)
        in_time = slice(timetable.first_from(case.earliest), timetable.beyond)
        if any(timetable.places[kind][in_time].any() for kind in kinds):
            return f"No stay that starts {dates} has a place throughout"
        return f"The ward has no {' or '.join(kinds)} {dates}"

    def why_changed(self, case: StayCase, promise: Admission, timetable: Timetable) -> None:
        """That depends on the other promises, so `changes` works it out."""

    @staticmethod
    def _kinds(case: StayCase) -> list[PlaceKind]:
        return [PlaceKind.BED] if case.request.needs_bed else list(PlaceKind)


class _TestRule(WardRule):
    group = Rule.TESTS

    def why_not(self, case: StayCase) -> str:
        return "Not all of the patient's tests can be done in a stay that starts then"

    def why_none(self, case: StayCase, timetable: Timetable) -> str:
        names = listing([timetable.site.service_name(each) for each in case.request.services])
        return (
            f"No single stay {timetable.dates_from(case.earliest)} has a place throughout and"
            f" separate slots for {names}. Add a slot or a bed, or split the request"
        )

    def why_changed(self, case: StayCase, promise: Admission, timetable: Timetable) -> str | None:
        return None


class Prescribed(_TestRule):
    """The listing gives each stay one choice of slots for each service, so it holds by design."""

    name, words = "prescribed", "A stay has each prescribed test once, and no other"
    is_of_the_request = True

    def why_changed(self, case: StayCase, promise: Admission, timetable: Timetable) -> str | None:
        situation = timetable.situation
        is_same = set(case.request.services) == {test.service for test in promise.tests}
        is_amended = situation.stays[case.name].standing.requested_at > promise.start
        is_news = not is_same and (promise.start >= situation.now or is_amended)
        return "The prescribed tests were amended" if is_news else None


class TestsInSlots(_TestRule):
    name = "test-slots"
    words = "Each test is in one of its service's slots, during the stay and inside the horizon"

    def allows(self, case: StayCase, stays: Candidates) -> Bools | bool:
        allowed: Bools | bool = True
        for service in case.request.services:
            allowed = allowed & stays.with_slots(service).anywhere
        return allowed

    def why_changed(self, case: StayCase, promise: Admission, timetable: Timetable) -> str | None:
        site, calendar = timetable.site, timetable.calendar
        for test in promise.tests:
            if test.service not in timetable.ward.services:
                return f"The hospital no longer offers {test.service}"
            is_to_come = test.start >= timetable.situation.now
            if is_to_come and not calendar.has_slot(test.service, test.start):
                when = moment_name(site, test.start)
                return f"{site.service_name(test.service)} no longer has a slot on {when}"
        return None


class OneTestAtATime(_TestRule):
    """The engine chooses slots that keep it."""

    name, words = "one-test-at-a-time", "A patient has one test at a time"

    def why_changed(self, case: StayCase, promise: Admission, timetable: Timetable) -> str | None:
        for one, other in pairwise(promise.tests):
            end = one.start + timetable.ward.test_length(one.service)
            if timetable.situation.now <= other.start < end:
                return f"{timetable.site.service_name(one.service)} now takes longer"
        return None


class TestOrder(_TestRule):
    """The engine chooses slots that keep it."""

    name = "test-order"
    words = (
        "A test starts at least its service's `after` minutes from the end of one that it follows"
    )

    def why_none(self, case: StayCase, timetable: Timetable) -> str:
        services, name = case.request.services, timetable.site.service_name
        orders = [
            f"{name(later)} {f'at least {minutes} minutes ' if minutes else ''}after {name(first)}"
            for later in services
            for first, minutes in timetable.ward.services[later].after.items()
            if first in services
        ]
        dates = timetable.dates_from(case.earliest)
        return f"No single stay {dates} has slots for {listing(orders)}. Add a slot"

    def why_changed(self, case: StayCase, promise: Admission, timetable: Timetable) -> str | None:
        ward, name = timetable.ward, timetable.site.service_name
        for first, later in permutations(promise.tests, 2):
            service = ward.services.get(later.service)
            if (
                service
                and first.service in service.after
                and later.start >= timetable.situation.now
            ):
                gap = timedelta(minutes=service.after[first.service])
                if later.start < first.start + ward.test_length(first.service) + gap:
                    return f"{name(later.service)} must now wait longer after {name(first.service)}"
        return None


class OpeningTest(_TestRule):
    name, group = "opening-test", Rule.START
    words = "A stay with tests has one in its first block, unless a repair keeps its promised start"

    def why_not(self, case: StayCase) -> str:
        return "None of the patient's tests has a slot in that first block, so they would only wait"

    def binds(self, case: StayCase, stays: Candidates) -> Bools:
        """With no news, a promise gets no more freedom than it had when it was made.

        Otherwise a second replan could better the first, and change bookings for no reason.
        """
        is_excused = stays.start_at(case.keepable_start) & stays.is_repair
        return ~is_excused & bool(case.request.services)

    def allows(self, case: StayCase, stays: Candidates) -> Bools:
        allowed = ~self.binds(case, stays)
        for service in case.request.services:
            allowed |= stays.with_slots(service).at_the_start
        return allowed


class SlotCapacity(WardRule):
    name, group = "slot-capacity", Rule.CAPACITY
    words = "At no moment does a service have more patients than it takes"

    def resources(self, case: StayCase) -> Iterator[str]:
        return map(service_resource, case.request.services)


class _BedRule(WardRule):
    """The engine chooses rooms that keep it."""

    group = Rule.CAPACITY

    def is_broken(self, company: Company) -> bool:
        raise NotImplementedError

    def why_changed(self, case: StayCase, promise: Admission, timetable: Timetable) -> None:
        """That depends on the other promises, so `changes` works it out."""


class ClosedBed(_BedRule):
    name, words = "closed-bed", "Nobody is booked into a bed or a room while it is closed"

    def allows_anyone(self, stays: Candidates) -> Bools | bool:
        if not (pools := stays.timetable.beds.pools):
            return True
        patterns = {pool.is_open.tobytes(): pool.is_open for pool in pools}.values()
        return np.asarray(np.any([stays.in_armchair, *map(stays.only_add, patterns)], axis=0))

    def is_broken(self, company: Company) -> bool:
        return company.is_closed

    def why_not(self, case: StayCase) -> str:
        return "The bed or its room is closed during the stay"

    def why_none(self, case: StayCase, timetable: Timetable) -> str:
        return f"No one bed is open and free for a whole stay {timetable.dates_from(case.earliest)}"


class SingleSex(_BedRule):
    name = "single-sex"
    words = "Women and men never share a room, and a room with a `sex` takes only that one"

    def is_broken(self, company: Company) -> bool:
        return company.mixes_sexes

    def why_not(self, case: StayCase) -> str:
        return "The room is for the other sex during the stay"

    def why_none(self, case: StayCase, timetable: Timetable) -> str:
        dates = timetable.dates_from(case.earliest)
        return f"Every bed that is free for a whole stay {dates} is in a room for the other sex"


class Isolation(_BedRule):
    name, words = "isolation", "A patient in `isolation` has a room with nobody else in it"

    def is_broken(self, company: Company) -> bool:
        return company.breaks_isolation

    def why_not(self, case: StayCase) -> str:
        if case.request.isolation:
            return "The patient needs isolation, and the room is shared during the stay"
        return "The room is kept for a patient in isolation"

    def why_none(self, case: StayCase, timetable: Timetable) -> str:
        dates = timetable.dates_from(case.earliest)
        if case.request.isolation:
            return f"The patient needs isolation, and no room is empty for a whole stay {dates}"
        return f"Every bed that is free for a whole stay {dates} is in a room kept for isolation"


ONE_TEST_AT_A_TIME, TEST_ORDER, OPENING_TEST = OneTestAtATime(), TestOrder(), OpeningTest()
BED_RULES = CLOSED_BED, SINGLE_SEX, ISOLATION = ClosedBed(), SingleSex(), Isolation()
MINIMUM_STAY, NEEDS_BED, AWAY = MinimumStay(), NeedsBed(), AwayFromStay()
PLACES, SLOT_CAPACITY = Places(), SlotCapacity()

# If the rules together leave a request no stay, the one that takes away its last is the reason.
WARD_RULES: tuple[WardRule, ...] = (
    StayNotBefore(),
    StayNotice(),
    Prescribed(),
    MINIMUM_STAY,
    LongestStay(),
    OpenBlocks(),
    StayHorizon(),
    DayCase(),
    NEEDS_BED,
    SLOT_CAPACITY,
    PLACES,
    *BED_RULES,
    TestsInSlots(),
    ONE_TEST_AT_A_TIME,
    TEST_ORDER,
    OPENING_TEST,
    StayTimes(),
    AWAY,
)

_NEEDS_MORE = "The request was amended to need a longer stay, in a bed"


def _needs(case: StayCase) -> str:
    minimum = (case.request.nights, "night"), (case.request.min_blocks, "block")
    return f"It needs {listing([counted(*each) for each in minimum if each[0]]) or 'a block'}"
