"""The most patients that the timetable has room for, if they are like those on record."""

from collections import Counter
from collections.abc import Collection, Sequence
from datetime import date

from domain.model.calendar import WardCalendar
from domain.model.site import Clinic, PlaceKind, Site, Surgery, Ward
from domain.waits.spells import SURGERY, WARD, Spell


class Ceiling:
    """It counts neither disruptions nor the gaps that real bookings leave."""

    def __init__(self, site: Site, spells: Collection[Spell], group: str | None) -> None:
        self._site = site
        stays = [each for each in spells if each.part == WARD and each.is_in(group)]
        booked = [each.held for each in stays if each.held]
        # What the mean patient takes of each service's slots, and of each kind of place's blocks.
        tests = Counter(service for each in stays for service in each.services)
        self._slots = {service: number / len(stays) for service, number in tests.items()}
        self._blocks = {
            kind: sum(blocks for own, blocks in booked if own is kind) / len(booked)
            for kind in {kind for kind, blocks in booked if blocks}
        }
        self._operations = [s.minutes for s in spells if s.part == SURGERY and s.is_in(group)]
        self._minutes: Counter[str] = Counter()  # asked for, by specialty
        self._visits: Counter[str] = Counter()  # of the group
        for each in spells:
            if each.specialty is not None and each.minutes:
                self._minutes[each.specialty] += each.minutes
                self._visits[each.specialty] += each.is_in(group)

    def on(self, days: Sequence[date]) -> float | None:
        """None if there is nobody to judge by."""
        site, parts = self._site, []
        if site.ward and (self._slots or self._blocks):
            parts.append(self._stays_on(site.ward, days))
        if site.clinic and self._visits.total():
            parts.append(self._visits_on(site.clinic, days))
        if site.surgery and self._operations:
            parts.append(self._operations_on(site.surgery, days))
        return sum(parts) if parts else None

    def _stays_on(self, ward: Ward, days: Sequence[date]) -> float:
        """The scarcest service, or else the places, set the limit."""
        calendar = WardCalendar(self._site, ward)
        blocks = [block for day in days for block in calendar.on(day) if block.is_open]
        limits = [
            service.capacity * sum(len(calendar.slots(name, block)) for block in blocks) / need
            for name, service in ward.services.items()
            if (need := self._slots.get(name))
        ]
        if self._blocks:
            # A stay in an armchair could have had a bed, but not the other way round.
            limits.append((ward.beds + ward.armchairs) * len(blocks) / sum(self._blocks.values()))
        if in_bed := self._blocks.get(PlaceKind.BED):
            limits.append(ward.beds * len(blocks) / in_bed)
        return min(limits, default=0.0)

    def _operations_on(self, surgery: Surgery, days: Sequence[date]) -> float:
        """The theatres' minutes or the surgeons', whichever are scarcer. Beds are not counted."""
        site, turnover = self._site, surgery.turnover_minutes
        mean = sum(self._operations) / len(self._operations)
        sessions = [each.hours for own in surgery.theatres.values() for each in own]
        theatres = sum(h.minutes + turnover for h in sessions for d in days if site.is_open(h, d))
        weekdays = [day.weekday() for day in days if day not in site.closed]
        surgeons = sum(
            s.minutes for s in surgery.surgeons.values() for d in weekdays if d in s.days
        )
        return min(theatres / (mean + turnover), surgeons / mean)

    def _visits_on(self, clinic: Clinic, days: Sequence[date]) -> float:
        """The specialties that a session suits share it by the minutes that they ask for."""
        visits = 0.0
        for name, room in clinic.rooms.items():
            for session in room.sessions:
                suited = clinic.suited(name, session.specialty, session.clinician)
                if asked := sum(self._minutes[specialty] for specialty in suited):
                    open_days = sum(self._site.is_open(session.hours, day) for day in days)
                    own = sum(self._visits[specialty] for specialty in suited)
                    visits += open_days * session.minutes * own / asked
        return visits
