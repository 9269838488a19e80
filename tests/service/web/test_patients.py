"""Finding patients, their details and merges, and their names in other answers."""

import unicodedata
from contextlib import closing
from urllib.parse import quote

import pytest

from adapters.database.connection import Database
from tests.builders import at
from tests.end_to_end.harness import cloud_event
from tests.service.desk import READER, Desk, absence, details, merge, referral, retraction

BLANK = dict.fromkeys(["name", "phone", "email", "address", "born", "sex", "notes"])
REGISTER = {
    "H-0042": {"name": "Zoë O'Example-Müller", "phone": "+44 (0)7700 900123"},
    "h-42": {"name": "ŁUKASZ Próba", "phone": "07700 900456"},
    "2027/7": {"name": "Straße, Søren", "phone": "020 7946 0000 or 020 7946 0999"},
    "gr": {"name": "Οδυσσέας Δοκιμής"},
    "cn": {"name": "测试 病人"},
    "odd": {"name": "100% <b>Made_up</b>", "notes": "Zoë's neighbour"},
}


@pytest.fixture
def desk(database):
    return Desk(database)


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def register(request, tmp_path_factory):
    """Shared, so only for reading."""
    if request.param == "sqlite":
        url = str(tmp_path_factory.mktemp("register") / "wardplan.db")
    else:
        url = request.getfixturevalue("postgres").new_database()
    with closing(Database(url)) as database:
        desk = Desk(database)
        known = (details(patient, **fields) for patient, fields in REGISTER.items())
        desk.send(*known, referral(patient="nameless"))
        yield desk


def found(desk, text):
    return [each["patient"] for each in desk.get(f"/patients?q={quote(text)}")["patients"]]


def patient(desk, name):
    return desk.get(f"/patients/{quote(name, safe='')}")


@pytest.mark.parametrize(
    ("text", "patients"),
    [
        ("zoe", ["H-0042"]),
        (unicodedata.normalize("NFD", "ZOË"), ["H-0042"]),
        ("  muller,  zo ", ["H-0042"]),
        ("o\u2019example", ["H-0042"]),
        ("oexam", ["H-0042"]),
        ("lukasz proba", ["h-42"]),
        ("soren strasse", ["2027/7"]),
        ("ΟΔΥΣΣΕΑΣ", ["gr"]),
        ("病", ["cn"]),
        ("h-00", ["H-0042"]),
        ("27/7", ["2027/7"]),
        ("NAMEL", ["nameless"]),
        ("900 123", ["H-0042"]),
        ("07700900123", ["H-0042"]),
        ("+44 7700 900456", ["h-42"]),
        ("7946-0999", ["2027/7"]),
        ("7700", ["h-42", "H-0042"]),
        ("zoe 7700", ["H-0042"]),
        ("%", ["odd"]),
        ("_", ["odd"]),
        ("zoe proba", []),
        ("neighbour", []),
        ("'", []),
        ("\\", []),
        ("\0", []),
    ],
)
def test_a_patient_is_found_by_part_of_a_name_id_or_phone(register, text, patients):
    assert found(register, text) == patients


def test_a_match_has_every_field_and_its_requests(register):
    assert register.get("/patients?q=nameless", READER) == {
        "patients": [{"patient": "nameless", **BLANK, "requests": ["v"]}],
        "more": False,
    }
    assert patient(register, "2027/7")["name"] == "Straße, Søren"


def test_those_who_wait_come_first_and_a_list_that_is_cut_short_says_so(register):
    page = register.get("/patients?limit=2")
    assert [each["patient"] for each in page["patients"]] == ["nameless", "odd"]
    assert page["more"]


def test_ids_that_look_alike_stay_apart_and_name_each_other(register):
    similar = [patient(register, each)["similar"] for each in ("H-0042", "h-42", "gr")]
    assert similar == [["h-42"], ["H-0042"], []]


@pytest.mark.parametrize(
    ("path", "status"),
    [("/nobody", 404), ("/a%00b", 400), (f"?q={'x' * 201}", 400), ("?limit=501", 400)],
)
def test_a_bad_question_is_refused(register, path, status):
    assert register.ask("GET", f"/patients{path}").status_code == status


@pytest.mark.parametrize("path", ["/patients?q=zoe", "/patients/gr", "/requests", "/calls"])
def test_details_need_a_token_and_are_not_cached(register, path):
    assert register.ask("GET", path, token=None).status_code == 401
    assert register.ask("GET", path, READER).headers["cache-control"] == "no-store"


def test_updates_apply_field_by_field_in_order_of_time_until_retracted(desk):
    def dated(when, **fields):
        return details("p", **fields) | {"time": at(when).isoformat()}

    def known():
        return {key: value for key in BLANK if (value := patient(desk, "p")[key])}

    desk.send(later := dated("fri-1", name="Anne Sample", phone=""))
    desk.send(dated("thu-1", name="Ann Sampel", phone="555 0100", born="1960-03-01", sex="F"))
    assert known() == {"name": "Anne Sample", "born": "1960-03-01", "sex": "female"}
    assert found(desk, "sampel") == found(desk, "0100") == []

    desk.send(retraction(later))
    assert (known()["name"], found(desk, "0100")) == ("Ann Sampel", ["p"])


def test_a_merge_joins_details_requests_and_absences_until_it_is_retracted(desk):
    away = absence("007", "wed", "thu")
    desk.plan(
        details("007", name="Old Spelling", phone="555 0100"),
        details("7", name="New Spelling"),
        referral("a", patient="007"),
        referral("b", patient="7"),
        absence("7", "mon-1", "tue-1"),
        away,
    )
    assert desk.get("/requests")["similar"] == [["007", "7"]]
    apart = [patient(desk, each) for each in ("007", "7")]

    desk.send(merged := merge("007", into="7"))

    assert patient(desk, "007") == patient(desk, "7")
    assert patient(desk, "7") == BLANK | {
        "patient": "7",
        "name": "New Spelling",
        "phone": "555 0100",
        "requests": ["a", "b"],
        "merged": [{"patient": "007", "source": "/tests", "id": merged["id"]}],
        "away": [
            {
                "from": "2027-03-03T00:00:00+01:00",
                "to": "2027-03-04T00:00:00+01:00",
                "source": "/tests",
                "id": away["id"],
            }
        ],
        "similar": [],
    }
    assert found(desk, "spelling") == found(desk, "old") == found(desk, "007") == ["7"]

    desk.send(retraction(merged))
    assert [patient(desk, each) for each in ("007", "7")] == apart


def test_a_field_that_a_merge_brought_can_be_cleared(desk):
    desk.send(details("a", phone="555 0100"), merge("a", into="b"), merge("b", into="c"))
    assert patient(desk, "c")["phone"] == "555 0100"

    desk.send(details("c", phone=""))

    assert patient(desk, "a")["phone"] is None
    assert found(desk, "0100") == []


def test_what_is_sent_under_a_merged_id_updates_the_patient(desk):
    desk.send(details("old", name="Ann Sample"), details("new", phone="555 0100"))
    desk.send(merge("old", into="new"))

    desk.send(details("old", phone="555 0199"))

    assert patient(desk, "new")["phone"] == "555 0199"


@pytest.mark.parametrize(
    ("path", "listed"),
    [
        ("/requests", "requests"),
        ("/calls", "calls"),
        ("/bookings?from=2027-03-01&to=2027-04-01", "bookings"),
    ],
)
def test_a_list_names_just_its_own_patients_under_their_present_ids(desk, path, listed):
    desk.plan(
        referral("a", patient="old"),
        referral("b", patient="nameless"),
        details("old", name="Ann Sample", phone="555 0100", notes="private"),
        details("stranger", name="Not Listed"),
    )
    desk.send(merge("old", into="new"))

    answer = desk.get(path)

    assert {each["patient"] for each in answer[listed]} == {"new", "nameless"}
    assert answer["patients"] == {
        "new": {"name": "Ann Sample", "phone": "555 0100"},
        "nameless": {"name": None, "phone": None},
    }


def test_a_new_number_costs_no_solve_and_hides_no_event_that_does(desk):
    desk.plan(referral())
    desk.send(details("p-v", phone="555 0100"))
    assert desk.get("/status")["pending"] == 0

    desk.send(cloud_event("request.cancelled", request="v"))
    desk.send(details("p-v", phone="555 0199"))
    assert desk.get("/status")["pending"] == 2
    assert not desk.plan().bookings


def test_an_absence_and_a_merge_bear_on_a_request_that_comes_long_after(desk):
    desk.plan(absence("new", "mon+2", "thu+2"), merge("old", into="new"))
    desk.plan(now="sun+1 12:00")

    booking = desk.plan(referral(patient="old")).bookings["v"]

    assert (booking.patient, booking.start) == ("new", at("thu+2 08:00"))
