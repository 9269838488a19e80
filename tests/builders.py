"""Small sites, events and bookings for tests. The first Monday is 1 March 2027, in Madrid."""

from dataclasses import fields, replace
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from domain.changes.comparing import changes_between
from domain.model.events import (
    AdmissionRequested,
    CapacityChanged,
    CourseRequested,
    Event,
    SessionAdded,
    VisitRequested,
)
from domain.model.plan import Admission, BookedTest, Place, Promises, Visit
from domain.model.site import (
    WEEKDAYS,
    Attendance,
    Clinic,
    Clinician,
    OpeningHours,
    PlaceKind,
    Room,
    Service,
    Sex,
    Site,
    Specialty,
    Ward,
    WardRoom,
    WeeklySession,
)
from domain.model.situation import Settings, Situation
from domain.model.state import fold

ZONE = ZoneInfo("Europe/Madrid")
MONDAY = date(2027, 3, 1)
WORKING_DAYS = "mon tue wed thu fri"
MINUTES = {"first": 60, "return": 30}


def day(name):
    """`tue`, or `tue+1` for the week after and `sun-1` for the week before."""
    return MONDAY + timedelta(days=WEEKDAYS.index(name[:3]), weeks=int(name[3:] or 0))


def at(moment):
    """`tue 08:00`, or `tue` for its midnight. An instant or None is left as it is."""
    if not isinstance(moment, str):
        return moment
    name, _, clock = moment.partition(" ")
    return datetime.combine(day(name), time.fromisoformat(clock or "00:00"), ZONE).astimezone(UTC)


def hours(start, end, days=WORKING_DAYS):
    weekdays = frozenset(map(WEEKDAYS.index, days.split()))
    return OpeningHours(weekdays, time.fromisoformat(start), time.fromisoformat(end))


def service(name, clocks, days=WORKING_DAYS, capacity=1, tolerance=0, minutes=None, **after):
    starts = tuple(map(time.fromisoformat, clocks.split()))
    slots = {WEEKDAYS.index(d): starts for d in days.split()}
    return Service(name, slots, capacity, tolerance, minutes, after)


def bays(**rooms):
    """The ward's `rooms` and `beds`, from each room's beds, or its beds and its sex."""
    found, beds = {}, 0
    for name, room in rooms.items():
        size, sex = room if isinstance(room, tuple) else (room, None)
        found[name] = WardRoom(range(beds + 1, beds + size + 1), sex and Sex(sex))
        beds += size
    return {"rooms": found, "beds": beds}


def site(*offered, closed=(), due_days=None, attendance=Attendance.ASSUMED, **ward):
    """Two beds, open on working days 08-12 and 13-17. A service's id is its name in lower case."""
    offered = offered or (
        service("Lab", "08:00 13:00"),
        service("MRI", "09:00"),
        service("Echo", "14:00"),
    )
    usual = Ward(
        horizon_days=7,
        notice_hours=0,
        slot_minutes=60,
        blocks=(hours("08:00", "12:00"), hours("13:00", "17:00")),
        beds=2,
        armchairs=0,
        services={each.name.lower(): each for each in offered},
    )
    priorities = {"high": 100, "medium": 10, "low": 1}
    closed = frozenset(map(day, closed))
    ward = replace(usual, **ward)
    return Site("test", ZONE, priorities, ward, closed, due_days or {}, attendance=attendance)


def request(
    name,
    services="mri",
    priority="medium",
    patient=None,
    min_blocks=0,
    nights=0,
    only=(),
    sex=None,
    isolation=False,
    **times,
):
    patient = patient or f"patient-{name}"
    times = {key: at(moment) for key, moment in times.items()} | {"nights": nights, "times": only}
    times |= {"sex": sex and Sex(sex), "isolation": isolation}
    return AdmissionRequested(name, patient, priority, tuple(services.split()), min_blocks, **times)


def room(start="08:00", end="10:00", days=WORKING_DAYS, only=None):
    return Room((WeeklySession(hours(start, end, days)),), only and frozenset(only.split()))


def session(start="08:00", end="10:00", days=WORKING_DAYS, specialty=None, clinician=None):
    return WeeklySession(hours(start, end, days), specialty, clinician)


def room_with(*sessions):
    return Room(sessions)


def staff(**specialties):
    """`staff(x="heart skin")` is a Dr X who sees both."""
    return {
        c: Clinician(f"Dr {c.upper()}", frozenset(own.split())) for c, own in specialties.items()
    }


def clinic_site(rooms="A B", closed=(), due_days=None, with_ward=False, **clinic):
    """Rooms open on working days 08-10, unless given by name, for heart, skin and eye visits."""
    if isinstance(rooms, str):
        rooms = {name: room() for name in rooms.split()}
    specialties = {name: Specialty(MINUTES) for name in ("heart", "skin", "eye")}
    usual = Clinic(horizon_days=7, notice_hours=0, rooms=rooms, specialties=specialties)
    base = site(closed=closed, due_days=due_days)
    return replace(base, ward=base.ward if with_ward else None, clinic=replace(usual, **clinic))


def referral(
    name, specialty="heart", kind="first", priority="medium", patient=None, only=(), **more
):
    more |= {key: at(more[key]) for key in more.keys() & {"not_before", "due", "listed"}}
    patient = patient or f"patient-{name}"
    return VisitRequested(name, patient, priority, specialty, kind, times=only, **more)


def course(name, count, every_days=1, **referred):
    visit = referral(name, **referred)
    shared = {field.name: getattr(visit, field.name) for field in fields(visit)}
    return CourseRequested(**shared, count=count, every_days=every_days)


def extra(room, start, end, specialty=None, clinician=None, change="extra"):
    return SessionAdded(change, room, at(start), at(end), specialty, clinician)


def visit(name, start, room="A", specialty="heart", kind="first", patient=None, **more):
    end = at(start) + timedelta(minutes=MINUTES[kind])
    return Visit(name, patient or f"patient-{name}", room, at(start), end, specialty, kind, **more)


def outage(resource, start, end=None, capacity=0, change="outage"):
    return CapacityChanged(change, resource, at(start), at(end), capacity)


def stay(name, start, end, place="bed-1", patient=None, room=None, **tests):
    kind, _, number = place.partition("-")
    booked = tuple(sorted(BookedTest(at(moment), test) for test, moment in tests.items()))
    where = Place(PlaceKind(kind), int(number))
    patient = patient or f"patient-{name}"
    return Admission(name, patient, where, at(start), at(end), booked, room=room)


class Hospital:
    """A site through time: it hears events, replans, and promises what it planned."""

    def __init__(self, site, *facts, now="sun-1 12:00"):
        self.site, self.now = site, at(now)
        self.events, self.promises = [], Promises()
        self.plan, self.changes, self.spacings = None, {}, {}
        self.hear(*facts)

    def hear(self, *facts, when=None):
        """Record the facts, and return the source and id of the last."""
        self.now = max(self.now, at(when) or self.now)
        for fact in facts:
            self.events.append(Event("/test", f"e{len(self.events)}", at(when) or self.now, fact))
        return "/test", f"e{len(self.events) - 1}"

    def promise(self, *bookings):
        self.promises = Promises({each.request: each for each in bookings})
        return self

    @property
    def situation(self):
        return Situation(
            self.site,
            fold(self.events, self.site.attendance),
            self.promises,
            self.now,
            self.spacings,
        )

    def replan(self, now=None, **settings):
        from domain.replan import replan  # only the tests that solve pay for importing OR-Tools

        self.now = at(now) or self.now
        situation = self.situation
        self.plan = replan(situation, Settings(**settings))
        self.changes = {change.request: change for change in changes_between(situation, self.plan)}
        self.promises = self.plan.promises
        return self.plan

    @property
    def starts(self):
        return {name: booking.start for name, booking in self.plan.bookings.items()}

    @property
    def rooms(self):
        return {each.request: each.room for each in self.plan.clinic.visits}

    @property
    def beds(self):
        return {each.request: str(each.place) for each in self.plan.ward.admissions}

    @property
    def moved(self):
        return {name for name, change in self.changes.items() if change.is_move}

    @property
    def unplaced(self):
        return {remark.request: remark for remark in self.plan.unplaced}

    @property
    def flags(self):
        return {(flag.request, flag.rule) for flag in self.plan.flags}
