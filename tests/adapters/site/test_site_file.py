import re
from datetime import date, time

import pytest

from adapters.errors import InputError
from adapters.site.file import read_site
from tests.documents import CASE, CLINIC


@pytest.fixture
def edited(tmp_path):
    def read(old, new, file=CASE / "paper.toml"):
        text = file.read_text()
        assert old in text
        path = tmp_path / "site.toml"
        path.write_text(text.replace(old, new, 1))
        return read_site(path)

    return read


def test_the_published_site():
    ward = read_site(CASE / "paper.toml").ward
    assert (ward.beds, ward.armchairs, len(ward.services)) == (4, 5, 24)
    assert ward.services["mri"].slots[4] == (time(11), time(14))
    assert ward.blocks[1].days == {0, 1, 2, 3, 4}
    assert ward.aspiration.stay == (32, 183)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('start = "08:00"', "start = 08:00:00"),
        ('["08:00", "08:30"]', '["08:30", "8:00"]'),
        ("slots.mon", "slots.Monday"),
    ],
)
def test_other_spellings_give_the_same_site(edited, old, new):
    assert edited(old, new) == read_site(CASE / "paper.toml")


def test_closed_dates_may_be_native_or_text(edited):
    site = edited("closed = []", 'closed = [2027-03-02, "2027-03-03"]')
    assert site.closed == {date(2027, 3, 2), date(2027, 3, 3)}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("beds = 4", "beds = 4\nx = 1\ny = 2", "ward: unknown keys 'x', 'y'; expected horizon"),
        ("beds = 4", "beds =\u00a04", "it has a no-break space (U+00A0)"),
        ("beds = 4", "beds = 4,5", "write decimals with a point"),
        ("beds = 4", "beds = four", "put text in quotation marks"),
        ('start = "08:00"', "start = 08:00", "put a time in quotation marks"),
        ('["08:00"', "[8:00", "put a time in quotation marks"),
        ("beds = 4", "bed = 4", "ward: unknown key 'bed'; did you mean 'beds'?"),
        ("beds = 4", "", "ward.beds: is required"),
        ("beds = 4", "beds = -1", "ward.beds: must be at least 0"),
        ("beds = 4", "beds = true", "ward.beds: must be a number"),
        ("beds = 4", "beds = 4.5", "ward.beds: must be a whole number"),
        ("beds = 4", "beds = ", "line 15, column 8: is not valid TOML"),
        ("horizon_days = 28", "horizon_days = 9999", "ward.horizon_days: must be at most 366"),
        ("notice_hours = 0", "notice_hours = nan", "ward.notice_hours: must be"),
        ("notice_hours = 0", "notice_hours = 700", "ward.notice_hours: leaves no time"),
        ("Buenos_Aires", "Buenos Aires", "did you mean 'America/Argentina/Buenos_Aires'?"),
        ("America/Argentina/Buenos_Aires", "America", "timezone: unknown time zone"),
        ("closed = []", 'closed = ["01/02/2027"]', "closed[1]: '01/02/2027' is not a date"),
        ("high = 100", "high = 0", "priorities.high: must be at least 1"),
        ("[ward]", "[due_days]\nhihg = 1\n[ward]", "due_days: unknown priority 'hihg'"),
        ('"balanced"', '"best"', "ward.objective: must be 'early', 'short' or 'balanced'"),
        ('end = "12:30"', 'end = "07:00"', "ward.blocks[1].end: must be after the start"),
        ('end = "12:30"', 'end = "14:00"', "ward.blocks[2]: overlaps block 1 on mon"),
        ('end = "18:00"', 'end = "17:45"', "17:30 runs past its block's end, 17:45"),
        ('end = "18:00"', 'end = "25:00"', "ward.blocks[2].end: '25:00' is not a time"),
        ("[32, 183]", "[183, 32]", "ward.aspiration.stay: must be [low, high]"),
        ("tolerance = 1", "tolerance = 3", "lab.tolerance: must be at most the capacity, 2"),
        ('["10:30"]', '["13:00"]', "lab.slots.tue: 13:00 is outside the ward's blocks"),
        ('["10:30"]', '["10:40"]', "lab.slots.tue: 10:40 is not the start of a slot"),
        ('["10:30"]', '["10:30", "10:30"]', "lab.slots.tue: 10:30 is listed twice"),
        ("slots.tue", "slots.tues", "lab.slots: unknown day 'tues'; did you mean 'tue'?"),
        ("slots.tue", "slots.monday", "lab.slots: gives the day 'mon' twice"),
    ],
)
def test_a_mistake_is_named_by_place(edited, old, new, message):
    with pytest.raises(InputError, match=rf"site\.toml: .*{re.escape(message)}"):
        edited(old, new)


def test_a_clinic_needs_no_ward():
    site = read_site(CLINIC)
    rooms = site.clinic.rooms
    assert (site.ward, site.clinic.notice_hours, list(rooms)) == (None, 24, list("ABCDE"))
    (session,) = rooms["D"].sessions
    assert (session.hours.days, session.hours.end) == ({0, 2, 4}, time(15))
    assert [room.suits("urology") for room in rooms.values()] == [True] * 4 + [False]
    assert site.clinic.specialties["neurology"].minutes == {"first": 30, "return": 25}


def test_a_site_needs_a_ward_or_a_clinic(edited):
    clinic = "".join(CLINIC.read_text().partition("[clinic]")[1:])
    with pytest.raises(InputError, match="has nothing to plan"):
        edited(clinic, "", CLINIC)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("first = 30", "first = 0", "specialties.cardiology.minutes.first: must be at least 1"),
        ("first = 30", "first = -5", "specialties.cardiology.minutes.first: must be at least 1"),
        ("{ first = 30, return = 20 }", "{}", "specialties.cardiology.minutes: must not be empty"),
        ('["ophthalmology"]', '["eyes"]', "rooms.E.specialties[1]: unknown specialty 'eyes'"),
        ('["ophthalmology"]', "[]", "rooms.E.specialties: must not be empty"),
        ("specialties = [", "specialty = [", "rooms.E: unknown key 'specialty'; did you mean"),
        ('end = "12:00"', 'end = "08:00"', "rooms.C.end: must be after the start"),
        ('"total"', '"even"', "objective: must be 'total' or 'max'"),
        ("notice_hours = 24", "notice_hours = 700", "notice_hours: leaves no time"),
    ],
)
def test_a_mistake_in_the_clinic_is_named_by_place(edited, old, new, message):
    with pytest.raises(InputError, match=re.escape(f"site.toml: clinic.{message}")):
        edited(old, new, CLINIC)


def test_estimates_for_tuning(edited):
    keys = "[clinic]\ntuning = false\ncosts.wait = 0.5\n"
    clinic = edited("[clinic]\n", keys, CLINIC).clinic
    assert (clinic.tuning, clinic.costs.wait, clinic.costs.idle) == (False, 0.5, 1)


@pytest.mark.parametrize(
    ("estimate", "message"),
    [
        ("no_show = 1.2", "specialties.new.no_show"),
        ("lateness = -1", "specialties.new.lateness"),
        ("tolerance.frist = 5", "specialties.new.tolerance: unknown kind 'frist'"),
    ],
)
def test_an_impossible_estimate_is_refused_by_name(tmp_path, estimate, message):
    path, table = tmp_path / "site.toml", "[clinic.specialties.new]\nminutes.first = 20"
    path.write_text(f"{CLINIC.read_text()}\n{table}\n{estimate}\n")
    with pytest.raises(InputError, match=message):
        read_site(path)
