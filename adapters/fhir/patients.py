"""What a Patient means."""

from collections.abc import Iterable

from adapters.fhir.bundles import FhirResource
from adapters.fhir.elements import Element
from adapters.messages.meaning import Meaning


def interpret_patient(resource: FhirResource, meaning: Meaning) -> None:
    """An element that is absent leaves its detail as it is, since staff may have typed it."""
    patient, path = resource.element, resource.element.path
    meaning.origins = {"patient": f"{path}.id", "born": f"{path}.birthDate"}
    meaning.origins |= {key: f"{path}.{key}" for key in ("name", "address")}
    meaning.origins |= {"merged": f"{path}.link", "into": f"{path}.link"}
    meaning.origins |= dict.fromkeys(["phone", "email"], f"{path}.telecom")
    contacts = _in_use(sorted(patient["telecom"], key=lambda each: each["rank"].number or 1e9))
    names = sorted(_in_use(patient["name"]), key=lambda each: each["use"].text != "official")
    found = {
        "name": _first(map(_name, names)),
        "born": patient["birthDate"].text,
        "sex": meaning.codes.word("sex", [patient["gender"].text]) or "",
        "address": _first(map(_address, _in_use(patient["address"]))),
        "phone": _first(c["value"].text for c in contacts if c["system"].text in ("phone", "sms")),
        "email": _first(c["value"].text for c in contacts if c["system"].text == "email"),
    }
    name, details = meaning.name("patient", resource.id), {k: v for k, v in found.items() if v}
    stored = meaning.log.details(name)
    if stored is None or not details.items() <= stored.items():
        meaning.update_patient(name, details)
    for link in patient["link"]:
        other = resource.target(link["other"], "Patient")
        merge = {"replaced-by": (name, other), "replaces": (other, name)}.get(link["type"].text)
        if merge:
            old, new = (meaning.name("merged", each) for each in merge)
            if meaning.log.present_id(old) != meaning.log.present_id(new):
                meaning.merge_patient(old, new)


def _in_use(elements: Iterable[Element]) -> list[Element]:
    return [each for each in elements if each["use"].text not in ("old", "maiden")]


def _first(texts: Iterable[str]) -> str:
    return next(filter(None, texts), "")


def _name(name: Element) -> str:
    words = [*(given.text for given in name["given"]), name["family"].text]
    return " ".join(filter(None, words)) or name["text"].text


def _address(address: Element) -> str:
    town = " ".join(filter(None, (address[key].text for key in ("city", "state", "postalCode"))))
    lines = [*(line.text for line in address["line"]), town, address["country"].text]
    return "\n".join(filter(None, lines)) or address["text"].text
