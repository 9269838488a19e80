import os

import pytest

from adapters.compiled_code.threads import limit_threads
from adapters.errors import InputError


@pytest.fixture
def threads(tmp_path, monkeypatch):
    """On a machine with eight cores."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)

    def under(membership, files, **environment):
        monkeypatch.setattr(os, "environ", environment)
        in_groups = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
        for name, text in {"proc/self/cgroup": membership, **in_groups}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        limit_threads(tmp_path)
        return environment.get("NUMBA_NUM_THREADS")

    return under


def version_1(quota):
    return {"cpu,cpuacct/cpu.cfs_quota_us": quota, "cpu,cpuacct/cpu.cfs_period_us": 100_000}


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, "2"),
        ("0::/", {"cpu.max": "250000 100000"}, "3"),
        ("0::/", {"cpu.max": "10000 100000"}, "1"),
        ("0::/", {"cpu.max": "max 100000"}, None),
        ("0::/", {"cpu.max": "1600000 100000"}, None),
        ("0::/", {}, None),
        ("0::/a/b", {"a/cpu.max": "300000 100000", "a/b/cpu.max": "500000 100000"}, "3"),
        ("4:memory:/x\n3:cpu,cpuacct:/docker/abc", version_1(400_000), "4"),
        ("3:cpu,cpuacct:/", version_1(-1), None),
    ],
)
def test_a_quota_below_the_cores_limits_the_threads(threads, membership, files, expected):
    assert threads(membership, files) == expected


def test_a_number_that_is_given_stands(threads):
    assert threads("0::/", {"cpu.max": "100000 100000"}, NUMBA_NUM_THREADS="6") == "6"


@pytest.mark.parametrize("given", ["0", "-1", "two", "1.5"])
def test_a_number_that_cannot_be_is_refused(threads, given):
    with pytest.raises(InputError, match="NUMBA_NUM_THREADS: must be a whole number"):
        threads("0::/", {}, NUMBA_NUM_THREADS=given)
