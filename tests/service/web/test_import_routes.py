import json
from urllib.parse import urlencode

import pytest

from tests.service.desk import READER, Desk, details, merge

HEADER = "request,patient,priority,services,name,phone\n"
THEIRS = "MRN,Band,Tests,Tel\n007,A,mri,555 0100\n"


@pytest.fixture
def desk(database):
    return Desk(database)


def upload(desk, text, path="/imports", **query):
    return desk.ask("POST", f"{path}?{urlencode(query)}", content=text.encode())


def contact(desk, patient):
    found = desk.get(f"/patients/{patient}")
    return found["name"], found["phone"]


def test_an_import_changes_only_the_details_that_changed_in_the_file(desk):
    text = HEADER + "r1,p1,low,mri,Ann Sample,111"
    assert upload(desk, text, preview=True).json()["patients"]["p1"]["name"] == "Ann Sample"
    assert desk.get("/patients")["patients"] == []
    assert upload(desk, text).json()["details"] == 1
    desk.send(details("p1", phone="222"))
    assert upload(desk, text).json()["details"] == 0
    upload(desk, text.replace("Ann", "Anne"))
    assert contact(desk, "p1") == ("Anne Sample", "222")
    upload(desk, HEADER + "r1,p1,low,mri,,333")
    assert contact(desk, "p1") == ("Anne Sample", "333")


def test_an_old_file_does_not_bring_back_an_erased_patient(desk):
    upload(desk, text := HEADER + "r1,p1,low,mri,Ann Sample,111")
    desk.plan()
    desk.erase("p1")
    again = upload(desk, text).json()
    assert (again["unchanged"], again["details"]) == (1, 0)
    assert desk.get("/patients?q=sample")["patients"] == []


def test_ids_that_look_alike_are_named_until_they_are_merged(desk):
    upload(desk, HEADER + "r1,00123,low,mri\nr2,AB-7,low,mri\n005,1230,low,mri")
    tuesday = HEADER + "r3,123,low,mri\nr4,ab-7,low,mri\n5,1230,low,mri"
    found = upload(desk, tuesday, preview=True).json()
    assert found["similar"] == [["00123", "123"], ["AB-7", "ab-7"]]
    assert [note.partition(" differ")[0] for note in found["notes"]] == [
        "Request ids '005' and '5'",
        "Patient ids '00123' and '123'",
        "Patient ids 'AB-7' and 'ab-7'",
    ]
    desk.send(merge("123", "00123"))
    assert upload(desk, tuesday).json()["similar"] == [["AB-7", "ab-7"]]


def test_a_corrected_row_without_an_id_points_to_the_request_it_leaves_behind(desk):
    text = "patient,priority,services,listed\np1,low,mri,2027-02-01"
    [first] = upload(desk, text).json()["requests"]
    assert upload(desk, text.replace("low", "high")).json()["amended"] == 1
    [note] = upload(desk, text.replace("02-01", "02-02"), preview=True).json()["notes"]
    assert first["request"] in note


def test_a_mapping_is_guessed_corrected_and_remembered_by_an_import(desk):
    guess = upload(desk, THEIRS, "/imports/mapping").json()
    assert (guess["basis"], guess["needed"]) == ("guessed", ["priority"])
    mapping = guess["mapping"] | {"values": {"priority": {"A": "high"}}}
    mapping["columns"]["priority"] = ["Band"]

    assert upload(desk, THEIRS, preview=True, mapping=json.dumps(mapping)).json()["new"] == 1
    assert upload(desk, THEIRS).status_code == 400
    assert upload(desk, THEIRS, mapping=json.dumps(mapping)).status_code == 202

    restarted, reordered = Desk(desk.database), "tel,MRN,Tests,Band\n555 0199,008,mri,a\n"
    assert upload(restarted, reordered).json()["requests"][0]["priority"] == "high"
    assert contact(restarted, "008") == (None, "555 0199")
    assert upload(restarted, reordered, "/imports/mapping").json()["basis"] == "chosen"


@pytest.mark.parametrize("mapping", ["{", "[]", '{"header": "x", "columns": {"age": "Age"}}'])
def test_a_bad_mapping_is_refused_by_name(desk, mapping):
    answer = upload(desk, THEIRS, mapping=mapping)
    assert (answer.status_code, answer.json()["errors"][0]["field"][:7]) == (400, "mapping")


def test_a_reader_may_not_have_a_file_surveyed(desk):
    assert desk.ask("POST", "/imports/mapping", READER, content=b"a").status_code == 403
