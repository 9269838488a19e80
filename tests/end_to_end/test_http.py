"""The routes' answers to good and bad requests."""

import json
from http.client import HTTPConnection

import pytest

from adapters.events.cloudevents import MAX_BATCH, MAX_BODY_BYTES
from tests.end_to_end.harness import CASES, MONDAY, Daemon, cloud_event, read_events

WAITING_LIST = read_events(CASES / "paper.jsonl")


@pytest.fixture(scope="module")
def idle(tmp_path_factory):
    """A daemon that is only ever sent what it must refuse."""
    with Daemon(tmp_path_factory.mktemp("idle"), site=CASES / "paper.toml", now=MONDAY) as daemon:
        yield daemon.start()


def problem_of(response, status):
    assert response.status_code == status
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["status"] == status
    return response.json()


def test_one_bad_item_is_named_and_nothing_of_its_batch_is_stored(idle):
    bad = cloud_event(
        "admission.requested", request="r", patient="p", priority="soon", services=["lab"]
    )
    rejected = idle.metric("events_total", outcome="rejected")

    [error] = problem_of(idle.http.post("/v1/events", json=[WAITING_LIST[0], bad]), 400)["errors"]

    assert (error["place"], error["field"]) == ("item 2", "data.priority")
    assert idle.settled_plan()["ward"]["admissions"] == []
    assert idle.metric("events_total", outcome="rejected") == rejected + 1


@pytest.mark.parametrize("body", [b"", b"{", b"null", b"\xff\x00"])
def test_a_malformed_body_is_refused(idle, body):
    assert problem_of(idle.http.post("/v1/events", content=body), 400)["detail"]


def test_too_many_events_are_refused(idle):
    problem_of(idle.http.post("/v1/events", json=[{}] * (MAX_BATCH + 1)), 413)


@pytest.mark.parametrize("declared", [True, False])
def test_a_large_body_is_refused_before_it_ends(idle, declared):
    size = MAX_BODY_BYTES + 1
    connection = HTTPConnection(idle.url.removeprefix("http://"), timeout=30)
    connection.putrequest("POST", "/v1/events")
    if declared:
        connection.putheader("Content-Length", size)
        connection.endheaders()
    else:
        connection.putheader("Transfer-Encoding", "chunked")
        connection.endheaders(b"%x\r\n%s\r\n" % (size, b" " * size))
    response = connection.getresponse()
    assert response.status == 413
    assert "limit" in json.load(response)["detail"]
    connection.close()


@pytest.mark.parametrize("query", ["after=x", "after=-1", f"after={2**63}", "limit=0"])
def test_a_bad_parameter_is_named(idle, query):
    [error] = problem_of(idle.http.get(f"/v1/changes?{query}"), 400)["errors"]
    assert error["field"] == query.partition("=")[0]


def test_unknown_routes_and_methods_are_problems(idle):
    problem_of(idle.http.get("/docs"), 404)
    problem_of(idle.http.delete("/v1/plan"), 405)
    assert "/v1/events" in idle.http.get("/openapi.json").json()["paths"]


def test_changes_come_in_pages(daemon):
    daemon.start().post(WAITING_LIST[:3])
    daemon.settled_plan()

    def page(after):
        body = daemon.http.get("/v1/changes", params={"after": after, "limit": 2}).json()
        return [change["sequence"] for change in body["changes"]], body["next"], body["more"]

    assert [page(0), page(2), page(3)] == [([1, 2], 2, True), ([3], 3, False), ([], 3, False)]
