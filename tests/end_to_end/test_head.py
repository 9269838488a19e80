"""HEAD through the real server, which is what leaves the body out."""

import re
import secrets

from tests.end_to_end.harness import CASES, Daemon


def test_head_answers_as_get_does_on_every_route(tmp_path):
    secret = secrets.token_hex(32)
    env = {"WARDPLAN_TOKENS": f"board:read:{secret}"}
    with Daemon(tmp_path, env, site=CASES.parent / "clinic" / "site.toml").start() as daemon:
        http = daemon.http
        assert [http.head(path).status_code for path in ("/healthz", "/v1/plan")] == [200, 401]
        http.headers["Authorization"] = f"Bearer {secret}"
        daemon.settled_plan()
        routes = http.get("/openapi.json").json()["paths"]
        paths = [re.sub(r"\{\w+\}", "csv", path) for path in routes if "get" in routes[path]]
        assert {"/v1/exports/plan.csv", "/fhir/metadata"} <= set(paths)

        # They share a connection, so a body after HEAD would spoil the next answer.
        for path in ["/", "/openapi.json", *paths]:
            head, get = http.head(path), http.get(path)
            assert head.status_code == get.status_code, path
            assert head.headers["content-type"] == get.headers["content-type"]
            assert int(head.headers["content-length"]) > 0
        assert http.head("/v1/events").status_code == 405
        assert '"level": "error"' not in daemon.log
