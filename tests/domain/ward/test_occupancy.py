from datetime import date, time
from zoneinfo import ZoneInfo

from domain.model.events import CapacityChanged
from domain.model.plan import Admission, Place, Plan, Status, WardPlan
from domain.model.site import Capacity, Objective, OpeningHours, PlaceKind, Site, Ward
from domain.model.state import State
from domain.ward.advice.occupancy import occupancy

MORNINGS = OpeningHours(frozenset(range(7)), time(8), time(12))
WARD = Ward(4, 0, 30, (MORNINGS,), beds=2, armchairs=0, services={})
SITE = Site("site", ZoneInfo("UTC"), {"low": 1}, WARD, closed=frozenset({date(2027, 3, 4)}))


def march(day, hour):
    return SITE.at(date(2027, 3, day), time(hour))


def test_occupancy_counts_the_open_blocks_that_are_left():
    stay = Admission("r", "p", Place(PlaceKind.BED, 1), march(1, 8), march(2, 12), ())
    ward = WardPlan((stay,), Status.OPTIMAL, Objective.EARLY, Capacity.NOMINAL, 0, 2, None, 0)
    plan = Plan("site", march(1, 13), ward)
    no_beds = State(changes={"c": CapacityChanged("c", "beds", march(2, 0), march(3, 0), 0)})

    assert occupancy(SITE, State(), plan) == {PlaceKind.BED: 1 / 4, PlaceKind.ARMCHAIR: 0}
    assert occupancy(SITE, no_beds, plan)[PlaceKind.BED] == 1 / 3
