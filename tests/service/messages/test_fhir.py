"""FHIR in and out, on a real database. An independent model checks every answer."""

import pytest
from fhir.resources.R4B import get_fhir_model_class

from domain.model.plan import parts
from tests.builders import at
from tests.service.desk import READER
from tests.service.messages.hospital import Hospital

SUBJECT = {"subject": {"reference": "Patient/p1"}}


def checked(answer, status=200):
    body = answer.json()
    assert answer.status_code == status, body
    assert answer.headers["content-type"] == "application/fhir+json"
    get_fhir_model_class(body["resourceType"]).model_validate(body)
    return body


def patient(name="p1", **more):
    return {"resourceType": "Patient", "id": name, **more}


def encounter(status, name="e1", **more):
    usual = {"resourceType": "Encounter", "id": name, "status": status, "class": {"code": "IMP"}}
    return usual | SUBJECT | more


def service_request(code, name="s1", **more):
    usual = {"resourceType": "ServiceRequest", "id": name, "status": "active", "intent": "order"}
    return usual | SUBJECT | {"code": {"coding": [{"code": code}]}} | more


def bundle(kind, *resources):
    entries = [{"fullUrl": f"urn:uuid:{n}", "resource": each} for n, each in enumerate(resources)]
    return {"resourceType": "Bundle", "type": kind, "entry": entries}


def test_a_patient_gives_details_and_merges(hospital):
    names = [{"use": "old", "family": "Was"}, {"family": "Müller", "given": ["Zoë"]}]
    phone = [{"system": "phone", "value": "0161 496 0000"}]
    hospital.submit(patient(name=None) | {"id": "p1", "name": names, "telecom": phone})
    link = [{"type": "replaced-by", "other": {"reference": "Patient/p2"}}]
    hospital.submit(patient(link=link))
    known = hospital.details("p2")
    assert (known["name"], known["phone"]) == ("Zoë Müller", "0161 496 0000")


def test_an_encounter_says_how_a_stay_stands(database):
    hospital = Hospital(database)
    stages = [("planned", "listed"), ("in-progress", "arrived"), ("finished", "left")]
    for status, stage in [*stages, ("in-progress", "arrived"), ("finished", "left")]:
        hospital.submit(encounter(status))
        stored = hospital.stored()
        hospital.submit(encounter(status))
        assert (hospital.standing("e1").stage, hospital.stored()) == (stage, stored)


def test_a_dated_version_applies_once(hospital):
    here = encounter("in-progress", meta={"lastUpdated": "2027-03-01T04:00:00Z"})
    hospital.submit(here, encounter("finished"), here)
    assert hospital.standing("e1").stage == "left"


def test_a_service_request_is_a_test_a_stay_a_visit_or_a_course(hospital):
    weekly = {"repeat": {"count": 3, "period": 1, "periodUnit": "d"}}
    hospital.submit(
        encounter("planned", length={"value": 2, "code": "d"}),
        service_request("24590-2", encounter={"reference": "Encounter/e1"}),
        service_request("WORKUP", "stay", subject={"reference": "Patient/p2"}, priority="stat"),
        service_request("CAR", "visit", subject={"reference": "Patient/p3"}),
        service_request(
            "CAR", "course", subject={"reference": "Patient/p4"}, occurrenceTiming=weekly
        ),
    )
    booked = hospital.plan().bookings
    assert [test.service for test in booked["e1"].tests] == ["mri"]
    assert hospital.standing("stay").request.priority == "urgent"
    assert (booked["visit"].specialty, len(parts(booked["course"]))) == ("cardiology", 3)
    hospital.submit(service_request("CAR", "visit", status="revoked"))
    assert "visit" not in hospital.plan().bookings


def test_a_request_that_is_sent_again_after_its_visit_books_nobody(hospital):
    hospital.submit(service_request("CAR"))
    hospital.plan()
    hospital.now = at("mon 15:00")
    hospital.submit(service_request("CAR", status="completed"), service_request("CAR"))
    assert not hospital.plan().bookings


def test_a_transaction_is_whole_and_a_batch_is_each_by_itself(database):
    hospital = Hospital(database)
    good = service_request("CAR", subject={"reference": "urn:uuid:1"}), patient("p9")
    bad = service_request("ENT", "s2")
    [issue] = checked(hospital.fhir("", bundle("transaction", *good, bad)), 422)["issue"]
    assert issue["expression"] == ["Bundle.entry[2].resource.code"]
    assert (hospital.stored(), len(hospital.refusals())) == (0, 1)

    entries = checked(hospital.fhir("", bundle("batch", *good, bad)))["entry"]
    assert [each["response"]["status"] for each in entries] == ["200", "200", "422"]
    assert hospital.standing("s1").request.patient == "p9"
    assert (
        checked(hospital.fhir("", bundle("transaction", *good)))["type"] == "transaction-response"
    )


@pytest.mark.parametrize(
    ("resource", "status", "cause"),
    [
        ([], 400, "it is not a FHIR resource"),
        (patient() | {"name": "Zoë"}, 422, "Patient.name: must be an array"),
        (encounter("here"), 422, "Encounter.status: must be one of"),
        (encounter("planned", subject={}), 422, "Encounter.subject: is required"),
        (bundle("batch", *[patient()] * 1001), 413, "over the limit of 1,000 entries"),
    ],
)
def test_a_fault_is_an_outcome_that_names_it(hospital, resource, status, cause):
    assert cause in checked(hospital.fhir("", resource), status)["issue"][0]["diagnostics"]
    assert hospital.stored() == 0
    assert cause in hospital.refusals()[0]["cause"]


def test_what_is_none_of_our_business_is_taken_and_not_stored(hospital):
    outpatient = encounter("in-progress", **{"class": {"code": "AMB"}})
    for resource in {"resourceType": "Observation"}, outpatient:
        assert "Not stored" in checked(hospital.fhir("", resource))["issue"][0]["diagnostics"]
    assert hospital.stored() == 0


def test_tokens_and_roles_hold_and_every_error_is_an_outcome(hospital):
    for status, answer in (
        (401, hospital.fhir("/Appointment", token=None)),
        (403, hospital.fhir("", patient(), READER)),
        (404, hospital.fhir("/Patient/p1")),
        (404, hospital.fhir("/Appointment/none")),
        (400, hospital.fhir("/Appointment?patinet=p1")),
        (400, hospital.fhir("/Appointment?date=soon")),
    ):
        assert checked(answer, status)["resourceType"] == "OperationOutcome"


def test_appointments_are_searched_paged_and_read_as_the_statement_says(hospital):
    for number, day in enumerate(["01", "02", "02", "03"]):
        whose = {"reference": f"Patient/p{number}"}
        when = f"2027-03-{day}"
        hospital.submit(
            service_request("CAR", f"s{number}", subject=whose, occurrenceDateTime=when)
        )
    hospital.plan()

    def found(query):
        url, patients = f"/Appointment?{query}", []
        while url:
            page = checked(hospital.fhir(url, token=READER))
            for entry in page.get("entry", ()):
                assert checked(hospital.fhir(entry["fullUrl"])) == entry["resource"]
                patients.append(entry["resource"]["participant"][0]["actor"]["reference"][-2:])
            url = next((each["url"] for each in page["link"] if each["relation"] == "next"), None)
        assert page["total"] == len(patients)
        return sorted(patients)

    assert found("_count=1") == ["p0", "p1", "p2", "p3"]
    assert found("date=2027-03-02") == ["p1", "p2"]
    assert found("date=gt2027-03-01&date=le2027-03&patient=Patient/p0,p3") == ["p3"]
    assert found("patient=nobody") == []
    [served] = checked(hospital.fhir("/metadata"))["rest"][0]["resource"]
    assert [each["name"] for each in served["searchParam"]] == ["patient", "date"]
