"""What a plan owes each request for a stay."""

from datetime import datetime

from domain.events import AdmissionRequested
from domain.obligations import Obligation, Span, obligation
from domain.plan import Admission
from domain.situation import Situation
from domain.ward.validation.timetable import Timetable

StayOwed = Obligation[AdmissionRequested, Admission]


def stays_owed(situation: Situation) -> dict[str, StayOwed]:
    site = situation.site
    timetable = Timetable(site, site.ward, situation.now) if site.ward else None

    def longest_stay(arrival: datetime) -> Span | None:
        run = timetable.open_run(arrival) if timetable else []
        return (run[0].start, run[-1].end) if run else None

    promised = {
        request: promise
        for request, promise in situation.promises.bookings.items()
        if isinstance(promise, Admission)
    }
    return {
        request: obligation(situation, standing, promised.get(request), longest_stay)
        for request, standing in situation.state.admissions.items()
    }
