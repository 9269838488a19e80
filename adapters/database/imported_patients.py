"""What the database already knows of the patients in a waiting list, and of ids like its own."""

import json
import secrets
from collections import defaultdict
from collections.abc import Collection, Sequence, Set
from dataclasses import replace

from sqlmodel import Session, col, select

from adapters.database.patient_index import present_ids, requests_naming
from adapters.database.search_keys import likeness_of
from adapters.database.sites import in_chunks
from adapters.database.tables import EventRow, PatientRow, SubjectRow
from adapters.events.cloudevents import Received, from_stored
from adapters.events.waiting_list import SOURCE
from adapters.parsing.json_text import Json
from domain.model.events import patient_subject, request_of
from domain.model.look_alikes import look_alikes


def changed_details(
    session: Session, site: str, details: Sequence[Received], requested: Set[str]
) -> list[Received]:
    """Only the fields that differ from the last import, so that staff's corrections stand.

    `requested` are the patients whose requests are being stored. Any other who is not known has
    been erased or pruned, and an old file must not bring them back.
    """
    patients = [item.document["data"]["patient"] for item in details]
    wanted = requested | present_ids(session, site, patients).keys()
    imported = _last_imported(session, site, patients)
    changed = []
    for patient, item in zip(patients, details, strict=True):
        news = dict(item.document["data"].items() - imported[patient].items())
        if patient in wanted and news:
            # An event's id outlives erasure, so it holds no digest of the details.
            event_id = f"details-{secrets.token_hex(12)}"
            data = {"patient": patient, **dict(sorted(news.items()))}
            document = {**item.document, "id": event_id, "data": data}
            changed.append(replace(item, event=from_stored(document), document=document))
    return changed


def similar_patients(session: Session, site: str, patients: Collection[str]) -> list[list[str]]:
    """Groups of ids that look alike and are not merged, each with the likeliest id first."""
    present = present_ids(session, site, patients)
    listed = {present.get(each, each) for each in patients}
    known: set[str] = set()
    for chunk in in_chunks(list(set(map(likeness_of, listed)))):
        rows = select(PatientRow.patient).where(
            PatientRow.site == site,
            col(PatientRow.likeness).in_(chunk),
            PatientRow.patient == PatientRow.present,
        )
        known.update(session.exec(rows))
    return [
        sorted(group, key=lambda each: (-len(each), each not in known, each))  # zeros get lost
        for group in look_alikes(listed | known)
        if not listed.isdisjoint(group)
    ]


def similar_requests(session: Session, site: str, requests: Set[str]) -> list[list[str]]:
    groups = look_alikes(requests | _live_requests(session, site))
    return [group for group in groups if not requests.isdisjoint(group)]


def unlisted_requests(
    session: Session, site: str, patients: Collection[str], listed: Set[str]
) -> list[str]:
    """These patients' live requests, other than those that the list has."""
    theirs = {request_of(subject) for _, subject in requests_naming(session, site, patients)}
    return sorted(each for each in _live_requests(session, site) - listed if each in theirs)


def _live_requests(session: Session, site: str) -> set[str]:
    live = select(SubjectRow.subject).where(SubjectRow.site == site, col(SubjectRow.live))
    return set(filter(None, map(request_of, session.exec(live))))


def _last_imported(session: Session, site: str, patients: Sequence[str]) -> dict[str, Json]:
    imported: dict[str, Json] = defaultdict(dict)
    for chunk in in_chunks([patient_subject(each) for each in patients]):
        events = select(EventRow.sequence, EventRow.source, EventRow.document).where(
            EventRow.site == site, col(EventRow.subject).in_(chunk)
        )
        for _, source, document in sorted(session.exec(events)):
            if source == SOURCE and "patient" in (data := json.loads(document)["data"]):
                imported[data["patient"]] |= data
    return imported
