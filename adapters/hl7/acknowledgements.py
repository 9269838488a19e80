"""The answers to a message, and reading a receiver's answer to ours."""

import re
import secrets
from datetime import datetime
from functools import cache

from adapters.errors import InputError, Problem
from adapters.hl7.message import Hl7Message
from adapters.hl7.writing import APPLICATION, Value, message, segment, timestamp
from adapters.messages.codes import Codes
from adapters.messages.results import Disposition, MessageResult
from domain.model.site import Site

USUAL_VERSION = "2.5.1"
_LETTERS = {Disposition.REFUSED: "E", Disposition.UNREADABLE: "R", Disposition.FAILED: "R"}


def acknowledgements(
    received: Hl7Message | None, result: MessageResult, codes: Codes, now: datetime
) -> list[bytes]:
    """One, unless the feed is enhanced: then a commit's, an application's, both or neither."""
    letter, stages = _LETTERS.get(result.disposition, "A"), "A"
    if received and codes.feed.is_enhanced:
        asked = {"C": received.header[15].part(), "A": received.header[16].part()}
        wanted = "AL", "SU" if result.disposition.is_taken else "ER"
        if any(asked.values()):
            stages = "".join(stage for stage, when in asked.items() if when in wanted)
    return [_acknowledgement(received, result, each + letter, codes.site, now) for each in stages]


def _acknowledgement(
    received: Hl7Message | None, result: MessageResult, code: str, site: Site, now: datetime
) -> bytes:
    @cache
    def theirs(number: int) -> list[str]:
        return received.header[number].parts(1, 2, 3) if received else [""]

    version = theirs(12)[0] if re.fullmatch(r"2\.\d(\.\d)?", theirs(12)[0]) else USUAL_VERSION
    header: dict[int, Value] = {
        3: theirs(5) if any(theirs(5)) else APPLICATION,
        4: theirs(6) if any(theirs(6)) else site.id,
        5: theirs(3),
        6: theirs(4),
        7: timestamp(site, now),
        9: ["ACK", "".join(theirs(9)[1:2]), "ACK" if version > "2.3" else ""],
        10: secrets.token_hex(10),
        11: theirs(11)[0] or "P",
        12: version,
        18: theirs(18)[0],
    }
    segments = [segment("MSH", header), segment("MSA", {1: code, 2: theirs(10)[0], 3: result.text})]
    segments += (_error(problem, result, version) for problem in result.problems)
    return message(segments, received.encoding if received else "utf-8")


def _error(problem: Problem, result: MessageResult, version: str) -> str:
    name, _, number = problem.field.partition("-")
    location = [name, "1", number] if number.isdigit() else ["", "", ""]
    code, text = _condition(problem, result)
    if version < "2.5":
        return segment("ERR", {1: [*location, code]})
    return segment("ERR", {2: location, 3: [code, text, "HL70357"], 4: "E", 8: problem.cause})


def _condition(problem: Problem, result: MessageResult) -> tuple[str, str]:
    """From the standard's table 0357."""
    if result.disposition is Disposition.FAILED:
        return "207", "Application internal error"
    if problem.field == "MSH-12":
        return "203", "Unsupported version id"
    if problem.cause.startswith("is required"):
        return "101", "Required field missing"
    if problem.cause.startswith("unknown"):
        return "103", "Table value not found"
    return ("102", "Data type error") if problem.field else ("100", "Segment sequence error")


def answer_to(control_id: str, content: bytes) -> str | None:
    """The code with which this acknowledges that message, if it does."""
    try:
        msa = Hl7Message(content.strip())["MSA"]
    except InputError:
        return None
    code = msa[1].part()
    return code if msa[2].part() == control_id and re.fullmatch("[AC][AER]", code) else None
