"""A real daemon with tokens and TLS, and `wardplan send` as its client."""

import json
import re
import secrets
import sqlite3
import ssl
import subprocess
from contextlib import closing

import httpx
import pytest

from adapters.errors import InputError
from service.daemon.options import ServeOptions
from service.daemon.sockets import tls_settings
from tests.end_to_end.harness import CASES, MONDAY, WARDPLAN, Daemon, cloud_event

READ, WRITE, WRONG = (secrets.token_hex(32) for _ in range(3))
PROBES = {"/healthz", "/readyz"}


def certificate(folder, name, *key_flags):
    paths = folder / f"{name}.crt", folder / f"{name}.key"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=wardplan"
    flags = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", paths[0], "-keyout", paths[1]]
    subprocess.run(
        [*command.split(), *flags, *(key_flags or ["-nodes"])], check=True, capture_output=True
    )
    return paths


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"} if secret else {}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    cert, key = certificate(folder, "daemon")
    (folder / "tokens").write_text(f"prometheus:read:{READ}\n")
    flags = ["--site", CASES / "paper.toml", "--listen", "127.0.0.1:0", "--now", MONDAY]
    flags += ["--tokens-file", "tokens", "--tls-cert", cert, "--tls-key", key]
    daemon = Daemon(folder, env={"WARDPLAN_TOKENS": f"admissions:write:{WRITE}"})
    with daemon, (folder / "daemon.log").open("a") as log:
        # Daemon.start would not trust the certificate.
        daemon.process = subprocess.Popen(
            [WARDPLAN, "serve", *flags, "--log-level", "debug"],
            stderr=log,
            cwd=folder,
            env=daemon.env,
        )
        daemon.url = daemon.wait_for(lambda: daemon.logged("listening"))[0]["url"]
        trust = ssl.create_default_context(cafile=cert)
        daemon.http = httpx.Client(base_url=daemon.url, verify=trust, trust_env=False, timeout=60)
        daemon.wait_for(lambda: daemon.http.get("/healthz").is_success)
        yield daemon


def send(daemon, folder, *flags, event=None, **variables):
    path = folder / "events.jsonl"
    path.write_text(json.dumps(event or cloud_event("request.cancelled", request="r1")))
    env = {name: value for name, value in daemon.env.items() if name != "WARDPLAN_TOKENS"}
    command = [WARDPLAN, "send", path, "--url", daemon.url, *flags]
    return subprocess.run(command, env=env | variables, capture_output=True, text=True)


def test_every_route_with_no_token_a_wrong_one_and_a_read_only_one(served):
    described = served.http.get("/openapi.json", headers=bearer(READ)).json()["paths"]
    routes = {(method.upper(), path) for path, methods in described.items() for method in methods}
    assert routes > {("POST", "/v1/events"), ("POST", "/v1/intervals/tuning"), ("GET", "/metrics")}

    for method, path in routes | {("GET", "/openapi.json"), ("GET", "/undescribed")}:
        answers = [
            served.http.request(method, re.sub(r"\{.*?}", "1", path), headers=bearer(secret))
            for secret in (None, WRONG, READ, WRITE)
        ]
        refusals = [answer for answer in answers if answer.status_code in (401, 403)]
        expected = [] if path in PROBES else [401, 401] if method == "GET" else [401, 401, 403]
        assert [refusal.status_code for refusal in refusals] == expected, (method, path)
        assert refusals == answers[: len(expected)]
        assert all(answer.status_code < 500 for answer in answers), (method, path)
        dialect = "fhir" if path.startswith("/fhir") else "problem"
        for refusal in refusals:
            assert refusal.headers["content-type"] == f"application/{dialect}+json"
            assert refusal.headers["www-authenticate"].startswith("Bearer ")
    assert not [secret for secret in (READ, WRITE, WRONG) if secret in served.log]


def test_send_speaks_tls_and_each_event_records_its_sender(served, tmp_path):
    assert served.url.startswith("https://")
    trust = ["--ca-file", served.folder / "daemon.crt"]
    event = cloud_event("request.cancelled", request="r1")
    (tmp_path / "token").write_text(f"{WRITE}\r\n", encoding="utf-16")

    first = send(served, tmp_path, *trust, event=event, WARDPLAN_TOKEN=WRITE)
    again = send(served, tmp_path, *trust, "--token-file", tmp_path / "token", event=event)

    assert first.stdout == "1 event accepted, 0 duplicates.\n"
    assert again.stdout == "0 events accepted, 1 duplicate.\n"
    with closing(sqlite3.connect(served.folder / "wardplan.db")) as database:
        assert database.execute("SELECT sender FROM events").fetchall() == [("admissions",)]
    assert WRITE not in served.log


@pytest.mark.parametrize(
    ("secret", "ca_file", "advice"),
    [
        (WRONG, "daemon.crt", "WARDPLAN_TOKEN"),
        (READ, "daemon.crt", "may only read"),
        (WRITE, None, "is not trusted"),
        (WRITE, "tokens", "holds no PEM certificate"),
    ],
    ids=["wrong token", "read token", "no authority", "not an authority"],
)
def test_send_says_why_it_was_refused(served, tmp_path, secret, ca_file, advice):
    flags = ["--ca-file", served.folder / ca_file] if ca_file else []
    result = send(served, tmp_path, *flags, WARDPLAN_TOKEN=secret)
    assert result.returncode != 0
    assert advice in result.stderr
    assert secret not in result.stderr


def test_send_says_when_the_daemon_expects_tls(served, tmp_path):
    plain = served.url.replace("https://", "http://")
    assert "begin --url with https://" in send(served, tmp_path, "--url", plain).stderr


def test_send_takes_the_address_of_the_route_for_that_of_the_daemon(served, tmp_path):
    flags = ["--ca-file", served.folder / "daemon.crt", "--url", f"{served.url}/v1/events/"]
    assert "may only read" in send(served, tmp_path, *flags, WARDPLAN_TOKEN=READ).stderr


def test_unusable_certificates_are_named(tmp_path):
    cert, key = certificate(tmp_path, "one")
    _, other_key = certificate(tmp_path, "other")
    for pair, cause in [
        ((None, key), "needs --tls-cert"),
        ((cert, tmp_path / "absent"), "--tls-key: .* cannot be read"),
        ((cert, other_key), "whose key is in"),
        ((cert, None), "the same file"),
        (certificate(tmp_path, "locked", "-passout", "pass:phrase"), "has a passphrase"),
    ]:
        with pytest.raises(InputError, match=cause):
            tls_settings(ServeOptions(tmp_path, tls_cert=pair[0], tls_key=pair[1]))
