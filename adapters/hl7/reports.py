"""What became of a message, as JSON."""

from dataclasses import asdict

from adapters.messages.results import Envelope, MessageResult
from adapters.parsing.json_text import Json


def report_of(envelope: Envelope, result: MessageResult) -> Json:
    documents = (each.document for each in result.events)
    return {
        "type": envelope.type,
        "control_id": envelope.control_id,
        "result": result.disposition.value,
        "events": [{key: each[key] for key in ("type", "time", "data")} for each in documents],
        "notes": list(result.notes),
        "errors": [asdict(each) for each in result.problems],
    }
