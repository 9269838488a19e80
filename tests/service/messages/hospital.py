"""The small hospital, with codes of its own, as its record system sees it."""

import json

from adapters.site.file import parse_site
from tests.end_to_end.traffic import SMALL_HOSPITAL
from tests.hl7 import field
from tests.service.desk import WRITER, Desk

CODES = """
[values.priority]
U = "urgent"
R = "routine"

[values.services]
"24590-2" = "mri"
WORKUP = "bloods, echo"
DIET = ""

[values.specialty]
CAR = "cardiology"
"""
SITE_TEXT = 'attendance = "recorded"\n' + SMALL_HOSPITAL.read_text() + CODES


class Hospital(Desk):
    def __init__(self, database, more=""):
        super().__init__(database, parse_site(SITE_TEXT + more), now="mon 06:00")

    def with_feed(self, keys):
        return Hospital(self.database, f"[hl7]\n{keys}")

    def answer(self, message, encoding="utf-8"):
        content = message if isinstance(message, bytes) else message.encode(encoding)
        answer = self.ask("POST", "/hl7", content=content).raise_for_status()
        return answer.content.decode(encoding)

    def code(self, message):
        return field(self.answer(message), "MSA", 1)

    def take(self, *messages):
        for each in messages:
            answer = self.answer(each)
            assert field(answer, "MSA", 1) == "AA", answer

    def fhir(self, path="", resource=None, token=WRITER):
        url = path if "://" in path else f"http://desk/fhir{path}"
        return self.ask("POST" if resource is not None else "GET", url, token, body=resource)

    def submit(self, *resources):
        for each in resources:
            answer = self.fhir("", each)
            assert answer.status_code == 200, json.dumps(answer.json())

    def standing(self, request):
        state = self.store.snapshot().situation(self.site, self.now).state
        return state.requests.get(request) or state.closed.get(request)

    def details(self, patient):
        return self.get(f"/patients/{patient}")

    def stored(self):
        return self.store.head().last_event

    def refusals(self):
        return self.get("/refusals")["refusals"]
