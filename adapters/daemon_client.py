"""The daemon's HTTP interface, as its own commands use it."""

import json
import re
import ssl
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import httpx

from adapters.errors import InputError, Problem, quoted
from adapters.events.cloudevents import MAX_BODY_BYTES, Placed, numbered
from adapters.events.waiting_list import BadRowsError
from adapters.parsing.json_text import Json
from adapters.plans.plan_json import change_from_json, plan_from_json
from domain.model.change import Change
from domain.model.plan import Plan

BATCH_EVENTS = 10_000
_POLL_SECONDS = 0.1
_HUNG_UP = (httpx.ReadError, httpx.RemoteProtocolError, httpx.WriteError)


class DaemonError(Exception):
    """The daemon did not answer as it should."""


class DaemonAwayError(DaemonError):
    """It did not answer at all."""


class DaemonReceipt(NamedTuple):
    accepted: int
    duplicates: int


def batches(items: Iterable[Placed]) -> Iterator[list[Placed]]:
    """Split events, in order, into bodies that the daemon's limits allow."""
    batch: list[Placed] = []
    size = 0
    for place, event in items:
        length = len(json.dumps(event)) + len(", ")
        if batch and (len(batch) == BATCH_EVENTS or size + length > MAX_BODY_BYTES):
            yield batch
            batch, size = [], 0
        batch.append((place, event))
        size += length
    yield batch


class DaemonClient:
    def __init__(self, http: httpx.Client) -> None:
        self._http = http

    def post(self, batch: Sequence[Placed]) -> DaemonReceipt:
        """Store a batch, or raise an InputError that names each bad event by its own place."""
        events = [event for _, event in batch]
        status, answer = self._ask(
            "POST",
            "v1/events",
            content=json.dumps(events),
            headers={"Content-Type": "application/cloudevents-batch+json"},
        )
        if status in (400, 409, 413) and "errors" in answer:
            places = {
                sent: own for (sent, _), (own, _) in zip(numbered(events), batch, strict=True)
            }
            raise InputError(
                Problem(places.get(error["place"], error["place"]), error["field"], error["cause"])
                for error in answer["errors"]
            )
        if status != 202 or "accepted" not in answer:
            raise self._unexpected(status, answer)
        return DaemonReceipt(answer["accepted"], answer["duplicates"])

    def upload(self, sheet: bytes, route: str = "imports") -> Json:
        """Send a waiting list or a roster, or raise an InputError that names every bad row."""
        headers = {"Content-Type": "application/octet-stream"}
        status, answer = self._ask("POST", f"v1/{route}", content=sheet, headers=headers)
        if status in (400, 413) and "errors" in answer:
            raise BadRowsError(
                Problem(e["place"], e["field"], e["cause"]) for e in answer["errors"]
            )
        if status != 202 or "notes" not in answer:
            raise self._unexpected(status, answer)
        return answer

    def post_hl7(self, messages: Sequence[bytes], dry_run: bool) -> list[Json]:
        """What became of each message. After one that failed, the rest were not tried."""
        status, answer = self._ask(
            "POST",
            f"v1/hl7?dry_run={str(dry_run).lower()}",
            content=b"\r".join(messages),
            headers={"Content-Type": "x-application/hl7-v2+er7", "Accept": "application/json"},
        )
        if status not in (200, 503) or "messages" not in answer:
            raise self._unexpected(status, answer)
        return list(answer["messages"])

    def settled_plan(self, patience: float) -> Plan:
        """The plan, once it reflects every stored event."""
        deadline = time.monotonic() + patience
        while time.monotonic() < deadline:
            answer = self._get("v1/plan")
            if answer["version"] and not answer["pending"]:
                return plan_from_json(answer)
            time.sleep(_POLL_SECONDS)
        raise DaemonError(f"The daemon made no new plan within {patience:g} s. Its log says why.")

    def changes(self, after: int) -> tuple[list[Change], int]:
        """Every change past a cursor, and the cursor to go on from."""
        found: list[Change] = []
        while True:
            page = self._get(f"v1/changes?after={after}")
            found += map(change_from_json, page["changes"])
            after = page["next"]
            if not page["more"]:
                return found, after

    def tune(self, patience: float) -> Json:
        """Run the nightly tuning now, and return each specialty's intervals once it is done."""
        status, answer = self._ask("POST", "v1/intervals/tuning")
        if status != 202:
            raise self._unexpected(status, answer)
        deadline = time.monotonic() + patience
        while (answer := self._get("v1/intervals"))["pending"]:
            if time.monotonic() > deadline:
                raise DaemonError(f"The daemon did not finish tuning within {patience:g} s.")
            time.sleep(_POLL_SECONDS)
        if not answer["last_run"] or answer["last_run"]["status"] != "completed":
            raise DaemonError("The daemon's tuning failed. Its log says why.")
        specialties: Json = answer["specialties"]
        return specialties

    def _get(self, route: str) -> Json:
        status, answer = self._ask("GET", route)
        if status != 200:
            raise self._unexpected(status, answer)
        return answer

    def _ask(self, method: str, route: str, **request: Any) -> tuple[int, Json]:
        try:
            response = self._http.request(method, route, **request)
        except httpx.RequestError as error:
            raise self._unanswered(error) from None
        try:
            answer = response.json()
        except ValueError:
            answer = None
        return response.status_code, answer if isinstance(answer, dict) else {}

    def _unanswered(self, error: httpx.RequestError) -> DaemonError:
        cause = str(error).rstrip(".") or type(error).__name__
        if "CERTIFICATE_VERIFY_FAILED" in cause:
            return DaemonError(
                f"The certificate of {self._address} is not trusted: {cause}. "
                "Check the address, or give the authority that signed it with --ca-file."
            )
        advice = "Start it with `wardplan serve`, or give its address with --url."
        if "SSL" in cause:
            advice = "If it serves without TLS, begin --url with http://."
        elif isinstance(error, _HUNG_UP) and self._http.base_url.scheme == "http":
            advice = "If it serves with TLS, begin --url with https://."
        return DaemonAwayError(f"No answer from the daemon at {self._address}: {cause}. {advice}")

    def _unexpected(self, status: int, answer: Json) -> DaemonError:
        detail = answer.get("detail")
        if status == 404 or not detail:
            detail = "Is that the address of a wardplan daemon?"
        if status == 401:
            detail = "It needs one of its tokens, in WARDPLAN_TOKEN or --token-file."
        return DaemonError(f"{self._address} answered {status}. {detail}")

    @property
    def _address(self) -> str:
        return str(self._http.base_url.copy_with(userinfo=b"")).rstrip("/")


@contextmanager
def connect(
    url: str, secret: str | None = None, ca_file: Path | None = None
) -> Iterator[DaemonClient]:
    base = re.sub(r"/v1(/events|/imports)?/?$", "", url)
    try:
        address = httpx.URL(base if "://" in base else f"http://{base}")
    except httpx.InvalidURL:
        address = httpx.URL()
    if address.scheme not in ("http", "https") or not address.host or (address.port or 0) >= 2**16:
        cause = f"{quoted(url)} is not an address such as http://127.0.0.1:8080"
        raise InputError([Problem("", "--url", cause)])
    # Patients' events bound for this machine must not go by way of a proxy.
    is_local = address.host in ("localhost", "::1") or address.host.startswith("127.")
    timeout = httpx.Timeout(120, connect=5)
    with httpx.Client(
        base_url=address,
        headers={"Authorization": f"Bearer {secret}"} if secret else None,
        verify=_trusting(ca_file) if ca_file else True,
        timeout=timeout,
        trust_env=not is_local,
    ) as http:
        yield DaemonClient(http)


def _trusting(ca_file: Path) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=ca_file)
    except ssl.SSLError:
        cause = "holds no PEM certificate"
    except OSError as error:
        cause = f"cannot be read: {error.strerror}"
    raise InputError([Problem("", "--ca-file", f"{ca_file} {cause}")])
