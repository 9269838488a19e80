"""Keeping the table of patients true to the log, in the transaction that stores their events."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict

from sqlalchemy import delete, insert, literal, update
from sqlmodel import Session, col, select

from adapters.database.prepared import AMONG, SITE, Lookup, run, run_for_each
from adapters.database.search_keys import digits_of, likeness_of, words_of
from adapters.database.sites import in_chunks
from adapters.database.tables import CallRow, EventRow, PatientRow, SubjectRow
from adapters.events.cloudevents import from_stored
from domain.model.events import (
    Event,
    Fact,
    PatientFact,
    PatientMerged,
    PatientUpdated,
    Request,
    patient_subject,
    request_subject,
)
from domain.model.life_cycle.retractions import apply_retractions
from domain.model.patients import Patients, patients_after

MERGED = "wardplan.patient.merged"
REQUESTED = tuple(
    f"wardplan.{what}.requested" for what in ("admission", "visit", "course", "operation")
)

Details = Mapping[str, str]  # by field, without those that are blank

_IDS = select(PatientRow.patient, PatientRow.present).where(PatientRow.site == SITE)
_PRESENT_IDS = Lookup(_IDS, col(PatientRow.patient))
_ROWS = Lookup(_IDS.add_columns(col(PatientRow.details)), col(PatientRow.patient))
_GOING_UNDER = Lookup(_IDS, col(PatientRow.present))
_REMOVE = delete(PatientRow).where(col(PatientRow.site) == SITE, col(PatientRow.patient).in_(AMONG))
_ADD = insert(PatientRow)
_EVENTS = Lookup(
    select(EventRow.sequence, EventRow.document).where(EventRow.site == SITE), col(EventRow.subject)
)
_MERGES_INTO = Lookup(
    select(EventRow.subject).where(EventRow.site == SITE, EventRow.type == MERGED),
    col(EventRow.patient),
)
_REQUESTS = Lookup(
    select(EventRow.patient, EventRow.subject).where(
        EventRow.site == SITE, col(EventRow.type).in_(REQUESTED)
    ),
    col(EventRow.patient),
)


def patient_named_by(fact: Fact) -> str | None:
    """The patient that an event bears on, other than its own subject."""
    if isinstance(fact, PatientMerged):
        return fact.into
    return fact.patient if isinstance(fact, Request) else None


def patient_of(subject: str) -> str | None:
    prefix = patient_subject("")
    return subject.removeprefix(prefix) if subject.startswith(prefix) else None


def index_patients(
    session: Session, site: str, changed: Collection[str], named: Collection[str]
) -> None:
    """`changed` are the subjects of new events, and `named` are named by new ones."""
    indexed = _index_again(session, site, changed) if changed else set()
    others = set(named) - indexed
    new = others - present_ids(session, site, others).keys()
    run_for_each(session, _ADD, [_row(site, each, each, "{}") for each in new])


def present_ids(session: Session, site: str, patients: Iterable[str]) -> dict[str, str]:
    """By id, the one that it now goes under. Unknown ids are left out."""
    return dict(_PRESENT_IDS.rows(session, site, patients))


def ids_of(session: Session, site: str, present: Iterable[str]) -> dict[str, str]:
    """Each id that goes under one of these, with the one that it goes under."""
    return dict(_GOING_UNDER.rows(session, site, present))


def events_in_force(session: Session, site: str, patients: Iterable[str]) -> list[Event]:
    """What is said of these patients and not taken back, in order of time."""
    return _in_force(_stored_events(session, site, patients))


def _stored_events(session: Session, site: str, patients: Iterable[str]) -> dict[int, Event]:
    rows = _EVENTS.rows(session, site, map(patient_subject, patients))
    return {number: from_stored(json.loads(text)) for number, text in rows}


def _in_force(events: Mapping[int, Event]) -> list[Event]:
    in_order = sorted(events, key=lambda number: (events[number].time, number))
    return apply_retractions([events[number] for number in in_order])[0]


def _index_again(session: Session, site: str, changed: Collection[str]) -> set[str]:
    """It returns the ids that now have a row."""
    ids, stored = _linked(session, site, changed)
    events = _in_force(stored)
    patients, _ = patients_after(events)
    details = _details(events, patients)
    kept = {event.fact.patient for event in events if isinstance(event.fact, PatientFact)}
    kept |= {*patients.merged.values()}
    kept |= {patient for patient, _ in requests_naming(session, site, ids - kept)}
    before = {p: (present, text) for p, present, text in _ROWS.rows(session, site, ids)}
    after = {p: (patients.present_id(p), json.dumps(details.get(p, {}))) for p in kept}
    for chunk in in_chunks([p for p in before if before[p] != after.get(p)]):
        run(session, _REMOVE, site, among=chunk)
    run_for_each(
        session, _ADD, [_row(site, p, *after[p]) for p in kept if after[p] != before.get(p)]
    )
    renamed = [p for p, (present, _) in before.items() if present != patients.present_id(p)]
    _wake_filed_calls(session, site, renamed)
    return kept


def _linked(
    session: Session, site: str, patients: Collection[str]
) -> tuple[set[str], dict[int, Event]]:
    """These ids and all that a merge links them to, even a retracted one, with their events."""
    ids: set[str] = set()
    events: dict[int, Event] = {}
    wanted = set(patients)
    while wanted:
        ids |= wanted
        events |= (found := _stored_events(session, site, wanted))
        linked = {patient_named_by(event.fact) for event in found.values()}
        merges = _MERGES_INTO.rows(session, site, wanted)
        linked.update(patient_of(subject) for (subject,) in merges)
        wanted = set(filter(None, linked)) - ids
    return ids, events


def requests_naming(session: Session, site: str, patients: Iterable[str]) -> set[tuple[str, str]]:
    """Each patient with the subject of each request that is, or once was, for them."""
    return {
        (patient, subject)
        for patient, subject in _REQUESTS.rows(session, site, patients)
        if patient
    }


def _details(events: Sequence[Event], patients: Patients) -> dict[str, Details]:
    """A merge fills the survivor's blanks, and later updates under either id are the survivor's."""
    own: defaultdict[str, dict[str, str]] = defaultdict(dict)
    merged: dict[str, str] = {}
    so_far = Patients(merged)
    for fact in (event.fact for event in events):
        if isinstance(fact, PatientUpdated):
            given = {key: value for key, value in asdict(fact).items() if value is not None}
            patient = so_far.present_id(given.pop("patient"))
            own[patient] = {key: value for key, value in (own[patient] | given).items() if value}
        elif isinstance(fact, PatientMerged) and patients.merged.get(fact.patient) == fact.into:
            if fact.patient in merged:
                continue
            merged[fact.patient] = fact.into
            survivor, former = so_far.present_id(fact.into), own.pop(fact.patient, {})
            own[survivor] = former | own[survivor]
            if "name" in former:  # so that a search by it still finds them
                own[fact.patient] = {"name": former["name"]}
    return dict(own)


def _row(site: str, patient: str, present: str, as_json: str) -> dict[str, str]:
    details = json.loads(as_json)
    return {
        "site": site,
        "patient": patient,
        "present": present,
        "likeness": likeness_of(patient),
        "words": " ".join(words_of(f"{details.get('name', '')} {patient}")),
        "digits": digits_of(details.get("phone", "")),
        "details": as_json,
    }


def _wake_filed_calls(session: Session, site: str, patients: Sequence[str]) -> None:
    """The next plan then files them under the patient whose they now are."""
    for chunk in in_chunks([subject for _, subject in requests_naming(session, site, patients)]):
        with_calls = select(literal(request_subject("")) + col(CallRow.request)).where(
            CallRow.site == site
        )
        subject = col(SubjectRow.subject)
        own = (col(SubjectRow.site) == site, subject.in_(chunk), subject.in_(with_calls))
        session.exec(update(SubjectRow).where(*own).values(live=True))
