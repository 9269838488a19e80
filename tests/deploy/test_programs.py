from unittest import SkipTest

import pytest

from tests.servers.programs import program


@pytest.mark.parametrize(("ci", "outcome"), [("", SkipTest), ("true", FileNotFoundError)])
def test_a_missing_program_skips_its_test_except_in_ci(ci, outcome, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("CI", ci)
    with pytest.raises((SkipTest, FileNotFoundError), match="Debian package prometheus") as raised:
        program("promtool", package="prometheus")
    assert raised.type is outcome
