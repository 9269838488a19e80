"""One resource, from its JSON to what became of it."""

import json
from contextlib import suppress
from hashlib import sha256

from adapters.errors import InputError
from adapters.fhir.bundles import FhirResource
from adapters.fhir.mapping import happened_at, interpret
from adapters.messages.codes import Codes
from adapters.messages.known import OpenLog, event_id
from adapters.messages.meaning import Meaning
from adapters.messages.results import Disposition, Envelope, MessageResult, Standard
from adapters.parsing.fields import parse_name

SOURCE = "/fhir"


def envelope_of(resource: FhirResource) -> Envelope:
    """It gives no id, which for a Patient would name the patient."""
    text = json.dumps(resource.element.value, sort_keys=True)
    return Envelope(Standard.FHIR, sha256(text.encode()).hexdigest()[:32], resource.type)


def take_resource(resource: FhirResource, codes: Codes, log: OpenLog) -> MessageResult:
    """A dated version applies once. Any other says how things stand now, whatever came between."""
    message_id, updated = envelope_of(resource).digest, happened_at(resource, codes.site)
    if updated is None:
        message_id += f"/{log.last_event}"
    elif log.has(SOURCE, event_id(message_id, 1)):
        return MessageResult(Disposition.REPEAT)
    meaning = Meaning(codes, log, updated)
    try:
        interpret(resource, meaning)
        return meaning.store(SOURCE, message_id)
    except InputError as error:
        return meaning.refused(error, _whose(resource))


def _whose(resource: FhirResource) -> str | None:
    with suppress(InputError, ValueError):
        if resource.type == "Patient":
            return parse_name(resource.id)
        return parse_name(resource.target(resource.element["subject"], "Patient"))
    return None
