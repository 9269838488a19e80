"""The guard's decisions, made in memory: nothing here opens a socket."""

import asyncio
import secrets
from pathlib import Path

import httpx
import pytest
from fastapi import FastAPI

from adapters.errors import InputError
from service.daemon.options import ServeOptions
from service.web.access import Access, Guard

SECRET = secrets.token_hex(32)
TOKEN = f"ward:write:{SECRET}"


def access(**options):
    return Access.from_options(ServeOptions(Path("site.toml"), **options))


def status(access, method="GET", path="/later", **headers):
    app = FastAPI()
    app.add_middleware(Guard, access, {"/page"})
    for route in ("/later", "/page"):
        app.add_api_route(route, lambda: None, methods=["GET", "POST"])
    client = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://localhost:8080")
    return asyncio.run(client.request(method, path, headers=headers)).status_code


@pytest.mark.parametrize("listen", ["0.0.0.0:80", "[::]:80", "192.0.2.1:80"])
def test_beyond_loopback_there_must_be_tokens(listen):
    with pytest.raises(InputError, match=r"--listen: .* no tokens"):
        access(listen=listen)
    assert access(listen=listen, tokens=TOKEN).secrets == [SECRET]


def test_an_empty_source_does_not_turn_the_guard_off(tmp_path):
    (tmp_path / "tokens").write_text("# none yet\n")
    for source in ({"tokens": ""}, {"tokens_file": tmp_path / "tokens"}):
        with pytest.raises(InputError, match="holds no tokens"):
            access(**source)


def test_the_file_and_the_variable_add_up(tmp_path):
    path, other = tmp_path / "tokens", secrets.token_hex(32)
    path.write_text(TOKEN)
    assert access(tokens_file=path, tokens="").secrets == [SECRET]
    assert access(tokens_file=path, tokens=f"{TOKEN},desk:read:{other}").secrets == [SECRET, other]
    with pytest.raises(InputError, match="another name or role"):
        access(tokens_file=path, tokens=f"desk:read:{SECRET}")


@pytest.mark.parametrize(
    ("headers", "expected"),
    [
        ({}, 200),
        ({"host": "[::1]:8080"}, 200),
        ({"host": "127.0.0.1"}, 200),
        ({"host": "LOCALHOST:8080", "origin": "http://localhost:8080"}, 200),
        ({"host": "page.example:8080", "origin": "http://page.example:8080"}, 403),
        ({"host": "127.0.0.1.page.example"}, 403),
        ({"host": "[::1"}, 403),
        ({"host": ""}, 403),
        ({"origin": "https://page.example"}, 403),
        ({"origin": "http://localhost:3000"}, 403),
        ({"origin": "null"}, 403),
    ],
)
def test_without_tokens_only_this_machines_own_pages_may_call(headers, expected):
    assert {status(access(), method, **headers) for method in ("GET", "POST")} == {expected}


@pytest.mark.parametrize(
    ("authorization", "expected"),
    [
        (f"bearer  {SECRET}", 200),
        (f"Basic {SECRET}", 401),
        (SECRET, 401),
        ("Bearer", 401),
        (f"Bearer {SECRET[:-1]}", 401),
        (f"Bearer {SECRET}0", 401),
        (b"Bearer \xe9", 401),
    ],
    ids=["loosely spelt", "basic", "no scheme", "empty", "cut short", "longer", "not ASCII"],
)
def test_behind_a_proxy_the_token_alone_decides(authorization, expected):
    headers = {"host": "wardplan.example", "authorization": authorization}
    assert status(access(tokens=TOKEN), **headers) == expected


def test_only_reading_exactly_a_public_path_needs_no_token():
    guarded = access(tokens=TOKEN)
    assert status(guarded, "GET", "/page") == 200
    assert status(guarded, "POST", "/page") == 401
    assert status(guarded, "GET", "/page/more") == 401
