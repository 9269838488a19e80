import pytest

from tests.end_to_end.harness import CASES, MONDAY, Daemon


@pytest.fixture
def site_file(tmp_path):
    """The published hospital, under the objective that is quickest to prove."""
    path = tmp_path / "site.toml"
    path.write_text((CASES / "paper.toml").read_text().replace('"balanced"', '"early"'))
    return path


@pytest.fixture
def daemon(tmp_path, site_file):
    """Not yet started."""
    with Daemon(tmp_path, site=site_file, now=MONDAY, debounce=0.05, time_limit=10) as daemon:
        yield daemon
