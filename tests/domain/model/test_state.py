from datetime import timedelta

from hypothesis import given, settings
from hypothesis import strategies as st

from domain.model import events as facts
from domain.model.events import Event
from domain.model.life_cycle.standing import Stage
from domain.model.state import fold
from tests.builders import at, outage, referral, request, site


def timeline(*happenings):
    return [
        Event("/test", str(hour), at("mon") + timedelta(hours=hour), fact)
        for hour, fact in enumerate(happenings)
    ]


NEWS = [facts.RequestCancelled, facts.RequestPinned, facts.RequestUnpinned, facts.VisitMissed]
NEWS += [facts.AdmissionStarted, facts.AdmissionEnded, facts.AdmissionMissed]
FACTS = st.sampled_from(
    [
        *(request(name, services) for name in "ab" for services in ("mri", "lab")),
        *(kind(name) for name in "ab" for kind in NEWS),
        referral("b"),
        facts.VisitCompleted("b", 20),
        outage("beds", "tue"),
        outage("beds", "wed", capacity=1),
        facts.CapacityRestored("outage"),
    ]
)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(FACTS, min_size=1, max_size=10), st.data())
def test_repeats_and_any_order_of_arrival_give_the_same_state(happenings, data):
    clean = timeline(*happenings)
    repeats = data.draw(st.lists(st.sampled_from(clean), max_size=5))
    assert fold(data.draw(st.permutations(clean + repeats))) == fold(clean)


def test_a_cancellation_may_arrive_before_its_request():
    assert fold(reversed(timeline(request("a"), facts.RequestCancelled("a")))).requests == {}


def test_equal_times_take_effect_in_order_of_arrival():
    asked = Event("/test", "2", at("mon"), request("a"))
    cancelled = Event("/test", "1", at("mon"), facts.RequestCancelled("a"))
    assert not fold([asked, cancelled]).requests
    assert fold([cancelled, asked]).requests.keys() == {"a"}


def test_an_event_is_known_by_its_source_and_id():
    events = [
        Event(source, "1", at("mon"), request(name))
        for source, name in [("/x", "a"), ("/x", "b"), ("/y", "c")]
    ]
    assert fold(events).requests.keys() == {"a", "c"}


def test_an_amendment_keeps_the_pin_and_the_place_on_the_list():
    state = fold(timeline(request("a"), facts.RequestPinned("a"), request("a", "lab")))
    standing = state.requests["a"]
    assert (standing.request.services, standing.pinned) == (("lab",), True)
    assert standing.due(site(due_days={"medium": 2})) == at("wed 23:59:59")


def test_due_days_last_to_the_end_of_the_day_across_a_clock_change():
    standing = fold([Event("/test", "1", at("fri+3 09:00"), request("a"))]).requests["a"]
    assert standing.due(site(due_days={"medium": 3})) == at("mon+4 23:59:59")


def test_a_miss_lasts_until_the_request_is_made_again():
    history = timeline(request("a"), facts.AdmissionMissed("a"), request("a"))
    assert fold(history[:2]).requests["a"].stage is Stage.MISSED
    assert fold(history).requests["a"].stage is Stage.LISTED


def test_the_lowest_of_overlapping_changes_holds_until_it_is_restored():
    history = timeline(
        outage("beds", "tue", "thu", capacity=3, change="wide"),
        outage("beds", "wed", capacity=1),
        facts.CapacityRestored("outage"),
    )
    assert fold(history[:2]).capacity("beds", at("tue"), at("wed")) == 3
    assert fold(history[:2]).capacity("beds", at("wed"), at("thu")) == 1
    assert fold(history).capacity("beds", at("wed"), at("thu")) == 3
    assert fold(history).capacity("beds", at("thu"), at("fri")) is None
