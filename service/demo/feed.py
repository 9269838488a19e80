"""The hospital's record system speaks HL7 v2. One of its referrals has a code that we lack."""

from domain.model.site import Site

STAY, REFERRAL = "h01", "h02"


def messages(site: Site) -> list[bytes]:
    assert site.ward
    test = next(iter(site.ward.services))
    visit = f"PV1|1|I||routine{'|' * 15}{STAY}"
    return [
        _message(1, "ADT^A05", visit),
        _message(2, "ORM^O01", visit, "ORC|NW", f"OBR|1|||{test}"),
        _message(3, "REF^I12", f"RF1||routine|CARDIO|||{REFERRAL}"),
    ]


def _message(number: int, kind: str, *segments: str) -> bytes:
    header = f"MSH|^~\\&|RECORDS|RIVERSIDE|WARDPLAN||||{kind}|{number}|P|2.5.1"
    patient = f"PID|1||p-{STAY}||Sample^Patient{'|' * 8}+44 7700 900999"
    return "\r".join([header, patient, *segments]).encode()
