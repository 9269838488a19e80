"""A body as the resources that it holds, and the references between them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from urllib.parse import unquote

from adapters.errors import InputError, TooLargeError
from adapters.fhir.elements import Element

MAX_ENTRIES = 1_000
_ORDER = ("Patient", "Encounter", "ServiceRequest")  # each may refer to those before it
_REFERENCE = re.compile(r"(?:.*/)?([A-Za-z]+)(?:/([^/?]+)(?:/_history/[^/]+)?|\?identifier=(.+))")


@dataclass(frozen=True)
class FhirResource:
    index: int  # among the entries
    type: str
    element: Element
    method: str
    neighbours: Mapping[str, "FhirResource"]  # by fullUrl

    @property
    def id(self) -> str:
        """The one by which references name it. One that is new may have only an identifier."""
        values = (each["value"].text for each in self.element["identifier"])
        return self.element["id"].text or next(filter(None, values), "")

    def target(self, reference: Element, wanted: str) -> str:
        """The id that a reference names, if it is of that type."""
        text = reference["reference"].text
        contained = {f"#{each['id'].text}": each for each in self.element["contained"]}
        if neighbour := self.neighbours.get(text):
            return neighbour.id if neighbour.type == wanted else ""
        if own := contained.get(text):
            values = (each["value"].text for each in own["identifier"])
            return next(filter(None, values), "") if own["resourceType"].text == wanted else ""
        if found := _REFERENCE.fullmatch(text[:1000]):
            name = found[2] or unquote(found[3]).rpartition("|")[2]
            return name if found[1] == wanted else ""
        is_wanted = reference["type"].text in ("", wanted)
        return reference["identifier"]["value"].text if is_wanted else ""


@dataclass(frozen=True)
class Submission:
    type: str  # of the resource, or of the Bundle
    resources: list[FhirResource]  # as they were sent

    @property
    def in_order(self) -> list[FhirResource]:
        return sorted(self.resources, key=lambda r: (*_ORDER, r.type).index(r.type))


def read_submission(body: object) -> Submission:
    if not (isinstance(body, dict) and isinstance(kind := body.get("resourceType"), str)):
        raise InputError("it is not a FHIR resource, which is a JSON object with a resourceType")
    if not re.fullmatch("[A-Z][A-Za-z]{1,60}", kind):
        Element("resourceType").refuse("must be the name of a type, such as Patient")
    whole = Element(kind, body)
    if kind != "Bundle":
        return Submission(kind, [FhirResource(0, kind, whole, "", {})])
    return Submission(whole["type"].text[:20] or kind, list(_entries(whole)))


def _entries(bundle: Element) -> Iterator[FhirResource]:
    neighbours: dict[str, FhirResource] = {}
    for index, entry in enumerate(bundle["entry"]):
        if index == MAX_ENTRIES:
            raise TooLargeError(f"the Bundle is over the limit of {MAX_ENTRIES:,} entries")
        element, method = entry["resource"], entry["request"]["method"].text
        resource = FhirResource(index, element["resourceType"].text, element, method, neighbours)
        if url := entry["fullUrl"].text:
            neighbours[url] = resource
        yield resource
