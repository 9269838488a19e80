"""One message, from its bytes to what became of it."""

from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256

from adapters.errors import InputError, Problem
from adapters.hl7.framing import without_padding
from adapters.hl7.mapping import MEANINGS, check_header, happened_at, identity, interpret
from adapters.hl7.message import Hl7Message
from adapters.hl7.patients import patient_id
from adapters.messages.codes import Codes
from adapters.messages.known import OpenLog, event_id
from adapters.messages.meaning import Meaning
from adapters.messages.results import Disposition, Envelope, MessageResult, Standard
from adapters.parsing.fields import parse_name
from domain.model.site import Site


@dataclass(frozen=True)
class Hl7Arrival:
    envelope: Envelope
    message: Hl7Message | None  # unless not even its header could be read
    early_result: MessageResult | None = None  # where the header alone settles it


def open_message(content: bytes, site: Site, fault: str | None = None) -> Hl7Arrival:
    """A `fault` is one of the frame that it came in."""
    message, envelope = None, Envelope(Standard.HL7, sha256(content).hexdigest()[:32])
    try:
        message = Hl7Message(without_padding(content), f"cp{site.code_page or 1252}")
        kind = "^".join(filter(None, message.type))
        envelope = Envelope(Standard.HL7, message.digest, kind, message.control_id)
        if fault:
            raise InputError(fault)
        check_header(message)
    except InputError as error:
        problems = [Problem("", "", fault)] if fault else error.problems
        return Hl7Arrival(
            envelope, message, MessageResult(Disposition.UNREADABLE, problems=problems)
        )
    if message.type not in MEANINGS:
        note = "Messages of this type are not read"
        return Hl7Arrival(envelope, message, MessageResult(Disposition.IGNORED, notes=[note]))
    return Hl7Arrival(envelope, message)


def take_message(message: Hl7Message, codes: Codes, log: OpenLog) -> MessageResult:
    source, message_id = identity(message)
    if log.has(source, event_id(message_id, 1)):
        return MessageResult(Disposition.REPEAT, notes=["It was stored before"])
    meaning = Meaning(codes, log, happened_at(message, codes.site))
    try:
        interpret(message, meaning)
        return meaning.store(source, message_id)
    except InputError as error:
        return meaning.refused(error, _whose(message, codes))


def _whose(message: Hl7Message, codes: Codes) -> str | None:
    with suppress(InputError, ValueError):
        return parse_name(patient_id(message["PID"][3], codes))
    return None
