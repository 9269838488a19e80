"""How full a plan leaves the ward."""

from datetime import timedelta

from domain.model.places import open_places
from domain.model.plan import Plan
from domain.model.site import PlaceKind, Site
from domain.model.state import State


def occupancy(site: Site, state: State, plan: Plan) -> dict[PlaceKind, float]:
    """The share of open places that is booked, over the blocks left in the horizon."""
    if site.ward is None or plan.ward is None:
        return {}
    days = [site.day_of(plan.now) + timedelta(days=n) for n in range(site.ward.horizon_days)]
    blocks = [
        (site.at(day, hours.start), end)
        for day in days
        for hours in site.ward.blocks
        if site.is_open(hours, day) and (end := site.at(day, hours.end)) > plan.now
    ]
    shares = {}
    for kind in PlaceKind:
        stays = [stay for stay in plan.ward.admissions if stay.place.kind is kind]
        booked = offered = 0
        for start, end in blocks:
            taken = sum(stay.start < end and start < stay.end for stay in stays)
            booked += taken
            # A place that was closed under a patient counts for as long as they are in it.
            offered += max(taken, open_places(site.ward, state, kind, start, end))
        shares[kind] = booked / offered if offered else 0.0
    return shares
