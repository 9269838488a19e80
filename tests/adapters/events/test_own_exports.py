"""Lists in a hospital's own headings and words, with patients' details and no request ids."""

from datetime import UTC, datetime

import pytest

from adapters.errors import InputError
from adapters.events.waiting_list import parse_waiting_list
from adapters.events.waiting_list.survey import survey
from adapters.events.waiting_list.times import parse_times
from adapters.site.file import parse_site
from tests.end_to_end.harness import CASES
from tests.spreadsheets import OWN_EXPORT, OWN_LAYOUT

NOW = datetime(2027, 3, 1, 3, tzinfo=UTC)
PLAIN = (CASES / "paper.toml").read_text()
HEADER = "patient,priority,services"


def read(text, layout=OWN_LAYOUT):
    return parse_waiting_list(text.encode(), parse_site(PLAIN + layout), NOW)


def data(items, *fields):
    return [tuple(item.document["data"].get(field) for field in fields) for item in items]


def ids(text):
    return [item.event.fact.request for item in read(text).requests]


def test_an_export_gives_requests_and_details_and_skips_its_total():
    waiting = read(OWN_EXPORT)
    assert data(waiting.requests, "patient", "priority", "services") == [
        ("00412", "high", ["lab", "xray"]),
        ("00520", "low", ["xray"]),
        ("01800", "low", ["lab"]),
    ]
    assert data(waiting.requests, "listed")[1][0].startswith("2027-02-03")
    assert data(waiting.details, "name", "phone") == [
        ("Zoë Example", "01632 960001"),
        ("Bo Specimen", None),
        ("Iñaki Placeholder", None),
    ]
    assert waiting.notes == [
        "Columns not read: 'Consultant'.",
        "Skipped as a total or a footer: row 7.",
    ]


@pytest.mark.parametrize(
    "footer",
    [
        ",Grand total,3",
        "Total patients: 3,,,,,,,checked",
        "Ward 4 total,3",
        "(3 rows)",
        "Page 1 of 2",
    ],
)
def test_totals_and_footers_are_skipped_however_they_are_put(footer):
    assert ids(OWN_EXPORT.replace("Total: 3,,,,,,,", footer)) == ids(OWN_EXPORT)


def test_a_site_with_its_own_headings_still_reads_ours():
    waiting = read("request,patient,priority,services\nr1,p1,2ww,lab")
    assert (data(waiting.requests, "request", "priority"), waiting.notes) == ([("r1", "high")], [])


def test_a_derived_id_follows_patient_referral_and_needs_and_nothing_else():
    first, *others = ids(OWN_EXPORT)
    assert first == "r-fa20363edc97"  # stored requests are found again by it
    for old, new in [("2WW", "Low"), ("Lab, xray", "XRAY + lab"), ("18/01/2027", "18 Jan 27 9:30")]:
        assert ids(OWN_EXPORT.replace(old, new)) == [first, *others]
    for old, new in [("00412", "412"), ("Lab, xray", "Lab"), ("18/01", "19/01")]:
        assert first not in ids(OWN_EXPORT.replace(old, new))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER}\np,high,lab\np,low,lab", "row 3: has the patient, referral date and needs"),
        (f"{HEADER}\nN/A,high,lab", "row 2: patient: is required"),
        (f"{HEADER}\np,-,lab", "row 2: priority: is required"),
        (f"name,{HEADER}\nTotal,7,,lab", "row 2: priority: is required"),
        (f"{HEADER},times\np,high,lab,ask her", "row 2: times: 'ask her' is not clear"),
        (f"{HEADER},times\np,high,lab,14:00-09:00", "row 2: times: must be after start"),
        ("services,patient,priority\nTotal hip replacement,7,1", "row 2: services: unknown"),
        (f"{HEADER},reqest\n", "did you mean 'request'"),
        (OWN_EXPORT.replace("Urgency", "Band"), "priority: this column, 'Urgency', is missing"),
        (OWN_EXPORT.replace("Date referred", "When"), "listed: this column, 'Date referred', is"),
        (OWN_EXPORT.replace("Consultant", "Urgency"), "priority: heads two columns"),
    ],
    ids=range(11),
)
def test_what_could_lose_or_double_a_request_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("nothing", ["N/A", "n/a", "-", "–", "NULL"])
def test_a_mark_for_nothing_is_an_empty_cell(nothing):
    fields = ("nights", "due", "listed", "times", "phone", "born")
    waiting = read(f"{HEADER},{','.join(fields)}\np,high,lab{f',{nothing}' * 6}")
    assert data(waiting.requests, *fields) == [(None,) * 6]
    assert (waiting.details, waiting.notes) == ([], [])


def test_their_words_may_stand_for_several_tests_for_none_or_for_a_number():
    layout = """
        [columns]
        services = ["Test 1", "Test 2"]
        [values]
        services = { "U&E / FBC" = "lab", "Work-up" = ["xray", "mri"], Review = "" }
        nights = { "Day case" = 0 }
        priority = { "<2w" = "high", ">2w" = "low" }
    """
    text = 'patient,priority,Test 1,Test 2,nights\np,>2w,u&e/fbc,"Review, workup",day case'
    found = data(read(text, layout).requests, "priority", "services", "nights")
    assert found == [("low", ["lab", "xray", "mri"], 0)]


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ('[columns]\npatinet = "No."', "did you mean 'patient'"),
        ('[columns]\npatient = ""', "must not be empty"),
        ('[values.priority]\nA = "hihg"', "values.priority: 'A': unknown priority 'hihg'"),
        ('[values.services]\nA = ["lab", "mrt"]', "unknown service 'mrt'; did you mean 'mri'"),
    ],
)
def test_a_site_file_maps_only_to_what_exists(layout, message):
    with pytest.raises(InputError, match=message):
        parse_site(f"{PLAIN}\n{layout}")


def test_details_are_gathered_by_patient_and_a_bad_one_is_noted_unquoted():
    waiting = read(
        f"{HEADER},name,born,sex,notes\n"
        "a,high,lab,Na,17/05/60,F,Deaf\n"
        "a,high,mri,Other Name,,,Needs a lift\n"
        "b,high,lab,Null,31/02/1970,Unknown,\n"
    )
    assert data(waiting.details, "name", "born", "sex", "notes") == [
        ("Na", "1960-05-17", "female", "Deaf\nNeeds a lift"),
        ("Null", None, None, None),
    ]
    unread, clash = waiting.notes
    assert "row 4: born: is not a date" in unread
    assert "1970" not in unread
    assert "name in row 2 and row 3" in clash


@pytest.mark.parametrize(
    ("cell", "meant"),
    [
        ("Mon-Wed 09:00–12:00; Fri pm", "mon tue wed 09:00-12:00, fri 12:00-24:00"),
        ("Mondays and Thurs 9-1pm, Sat 2-4.30pm", "mon thu 09:00-13:00, sat 14:00-16:30"),
        ("mornings on Tue, afternoons on Wed", "tue 00:00-12:00, wed 12:00-24:00"),
        ("weekends before 10am or after 15:00", "sat sun 00:00-10:00, sat sun 15:00-24:00"),
        ("not Tue or weekends", "mon wed thu fri 00:00-24:00"),
        ("Sat to Mon", "mon sat sun 00:00-24:00"),
    ],
)
def test_times_are_read_as_people_write_them(cell, meant):
    windows = (f"{' '.join(w['days'])} {w['start']}-{w['end']}" for w in parse_times(cell))
    assert ", ".join(windows) == meant


@pytest.mark.parametrize("cell", ["2-5", "not Tue am", "not Tue; not Wed", "Mon 9", "month", "no"])
def test_doubtful_times_are_not_guessed(cell):
    with pytest.raises(ValueError, match="not clear"):
        parse_times(cell)


def test_a_times_column_reaches_the_request():
    [item] = read(f"{HEADER},times\np,high,lab,Wed 09:00-12:00").requests
    assert [(set(each.days), each.minutes) for each in item.event.fact.times] == [({2}, 180)]


def test_the_guess_is_what_the_site_file_would_say():
    guessed = survey(OWN_EXPORT.encode(), parse_site(PLAIN), {})
    stated = survey(OWN_EXPORT.encode(), site := parse_site(PLAIN + OWN_LAYOUT), {})
    assert guessed.layout.columns == stated.layout.columns == site.layout.columns
    assert (guessed.basis, guessed.words["priority"]) == ("guessed", {"2WW": None})
    assert (stated.basis, stated.words["priority"]) == ("known", {"2WW": "high"})


def test_headings_that_suggest_nothing_are_still_offered():
    text = "Lista de espera\nNHC;Prioridad;Pruebas\n7;Alta;lab"
    found = survey(text.encode(), parse_site(PLAIN), {})
    assert found.examples == {"NHC": "7", "Prioridad": "Alta", "Pruebas": "lab"}
    assert found.needed == ["patient", "priority", "services"]
