"""Rosters and lists of operations, as spreadsheets, and surgery's part of a site file."""

import io
from datetime import date
from pathlib import Path

import pytest
from openpyxl import Workbook

from adapters.errors import InputError
from adapters.events.roster import parse_roster
from adapters.events.waiting_list import parse_waiting_list
from adapters.events.waiting_list.survey import survey
from adapters.site.file import parse_site
from tests.builders import at, clinic_site
from tests.domain.surgery.unit import operation, rostered, unit

TEXT = (Path(__file__).parents[2] / "cases" / "surgery" / "site.toml").read_text()
SITE = parse_site(TEXT)
ROSTER = {
    rostered("N1", "mon", "early late"),
    rostered("N1", "tue"),
    rostered("N3", "mon", "night"),
    rostered("N3", "tue", "early"),
}


def roster(data):
    data = data.encode() if isinstance(data, str) else data
    return {each.event.fact for each in parse_roster(data, SITE, at("mon"))[0]}


def grid_in_a_workbook():
    book, saved = Workbook(), io.BytesIO()
    for row in (
        ["March"],
        ["Nurse", date(2027, 3, 1), date(2027, 3, 2)],
        ["N1", "E/L"],
        ["N3", "N", "E"],
    ):
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        "nurse,day,shift\nN1,2027-03-01,late\nN1,2027-03-01,early\nN1,2027-03-02,off\n"
        "N3,2027-03-01,night\nN3,2027-03-02,early\n",
        "Nurse;Grade;Mon 1 Mar 2027;2 March 2027\nn1;5;Late + early;AL\n N3 ;6;NIGHT;e\n",
        grid_in_a_workbook(),
    ],
    ids=["by row", "grid", "workbook"],
)
def test_each_form_of_a_roster_says_the_same(data):
    assert roster(data) == ROSTER


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("nurse,day,shift\nN9,2027-03-01,early", "row 2: nurse: unknown nurse 'N9'"),
        ("nurse,2027-03-01\nN1,erly", "row 2: 2027-03-01: unknown shift 'erly'; did you mean"),
        ("nurse,2027-03-01,2 Mar\nN1,E,E", "row 1: day: '2 Mar' is not a date with its year"),
        ("nurse,01/03/2027\nN1,E", "date_order"),
        ("nurse,day,shift\nN1,2027-03-01,E\nN1,2027-03-01,off", "row 3: shift: has N1 both off"),
        ("nurse,mon,tue\nN1,E,E", "has no header"),
    ],
)
def test_a_bad_roster_names_the_place(text, message):
    with pytest.raises(InputError) as refusal:
        roster(text)
    assert message in str(refusal.value)


def requests(text, site):
    return [each.event.fact for each in parse_waiting_list(text.encode(), site, at("mon")).requests]


def test_a_row_that_names_a_surgeon_is_an_operation():
    text = (
        "request,patient,priority,surgeon,minutes,nights,workload,skill,specialty,kind\n"
        "a,patient-a,medium,s2,90,2,3,1,general,\nv,p,low,,,,,,heart,first\n"
    )
    first, second = requests(text, unit(clinic_site()))
    assert first == operation("a", 90, 2, "S2", workload=3, skill=1)
    assert second.specialty == "heart"


def test_a_site_with_no_surgery_reads_no_surgeon():
    [visit] = requests(
        "request,patient,priority,surgeon,specialty,kind\nv,p,low,X,heart,first", clinic_site()
    )
    assert visit.kind == "first"


def test_a_surgical_list_says_what_it_lacks():
    with pytest.raises(InputError, match="minutes: this column is missing"):
        requests("patient,priority,surgeon,nights\np,low,S1,1", unit())
    with pytest.raises(InputError, match="row 2: surgeon: is required"):
        requests("patient,priority,surgeon,minutes,nights\np,low,,60,1", unit())


def test_a_hospitals_own_headings_are_guessed():
    text = "Hospital No,Urgency,Operating surgeon,Procedure,Duration (mins),LOS\n1,low,S1,Hip,90,2"
    columns = survey(text.encode(), unit(), {}).layout.columns
    assert list(columns) == ["patient", "priority", "nights", "surgeon", "minutes"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('surgeon = "S2"', 'surgeon = "S3"', "theatres.T2.sessions[1].surgeon: unknown surgeon"),
        ('end = "14:00", surgeon', 'end = "07:00", surgeon', "sessions[1].end: must be after"),
        ("shifts.night", "shifts.nite", "nurses.N6.shifts: unknown shift 'nite'"),
        (
            "theatre_nurses = 1",
            "theatre_nurses = 3",
            "theatre_nurses: is 3, and [surgery.nurses] has 2",
        ),
        ('late = "15:00"', 'late = "07:00"', "shifts.late: starts when 'early' does"),
        ("R3.beds = 1", "R3.beds = 0", "rooms.R3.beds: must be at least 1"),
    ],
)
def test_a_site_file_whose_parts_do_not_fit(old, new, message):
    with pytest.raises(InputError) as refusal:
        parse_site(TEXT.replace(old, new))
    assert message in str(refusal.value)
