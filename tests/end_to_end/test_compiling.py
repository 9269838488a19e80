"""A daemon whose search is not in any cache."""

import fcntl
import os

from adapters.compiled_code.turns import WAITING
from tests.end_to_end.harness import CASES, MONDAY, Daemon, read_events


def test_it_serves_and_says_why_it_has_no_plan_while_the_search_is_compiled(tmp_path, site_file):
    cache = tmp_path / "cache"
    cache.mkdir()
    another_compiles = os.open(cache, os.O_RDONLY)
    fcntl.flock(another_compiles, fcntl.LOCK_EX)
    cold = {"NUMBA_CACHE_DIR": str(cache), "NUMBA_CPU_FEATURES": ""}  # as on another processor
    with Daemon(tmp_path, cold, site=site_file, now=MONDAY, time_limit=0.1, grace=0.1) as daemon:
        daemon.start().post(read_events(CASES / "paper.jsonl"))
        assert daemon.wait_for(lambda: daemon.logged("compiling"))[0]["note"] == WAITING
        os.close(another_compiles)
        [own] = daemon.wait_for(lambda: daemon.logged("compiling")[1:])
        assert own["note"].startswith("Compiling the ward's search")
        assert daemon.metric("solver_compiling") == 1
        assert daemon.http.get("/healthz").is_success
        assert daemon.stop() == 0
        assert not daemon.logged("replan failed")
