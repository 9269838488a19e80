"""The answers to a submission, and to any request that fails."""

from collections.abc import Iterable, Sequence

from adapters.errors import Problem
from adapters.messages.results import Disposition, MessageResult
from adapters.parsing.json_text import Json

MEDIA_TYPE = "application/fhir+json"
_ISSUE_TYPES = {
    400: "invalid",
    401: "login",
    403: "forbidden",
    404: "not-found",
    405: "not-supported",
    413: "too-long",
    415: "not-supported",
    422: "business-rule",
    503: "transient",
}
_SUMMARIES = {
    Disposition.STORED: "Stored",
    Disposition.REPEAT: "Nothing in it is new",
    Disposition.IGNORED: "Not stored",
}


def failure(status: int, problems: Iterable[Problem]) -> Json:
    issues = [
        {"severity": "error", "code": _ISSUE_TYPES.get(status, "exception"), "diagnostics": str(p)}
        | ({"expression": [p.field]} if p.field[:1].isupper() else {})
        for p in problems
    ]
    return {"resourceType": "OperationOutcome", "issue": issues}


def outcome(results: Sequence[MessageResult]) -> Json:
    if problems := [problem for result in results for problem in result.problems]:
        return failure(422, problems)
    texts = [". ".join([_SUMMARIES[each.disposition], *each.notes]) for each in results]
    issues = [
        {"severity": "information", "code": "informational", "diagnostics": text}
        for text in texts or ["The Bundle is empty"]
    ]
    return {"resourceType": "OperationOutcome", "issue": issues}


def response_bundle(kind: str, results: Sequence[MessageResult]) -> Json:
    """For a batch or a transaction: an entry for each, in the order in which they were sent."""
    entries = [
        {"response": {"status": "422" if each.problems else "200", "outcome": outcome([each])}}
        for each in results
    ]
    bundle: Json = {"resourceType": "Bundle", "type": f"{kind}-response"}
    return bundle | ({"entry": entries} if entries else {})
