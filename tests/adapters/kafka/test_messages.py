import json
from dataclasses import replace

import pytest

from adapters.database.outbox import StoredChange
from adapters.kafka.messages import change_message
from tests.service.desk import SITE


@pytest.mark.parametrize(
    ("site", "source"),
    [
        ("north/ward:2", "/wardplan/north/ward:2"),
        ('St "Zoë" #1? 5%', "/wardplan/St%20%22Zo%C3%AB%22%20%231%3F%205%25"),
    ],
)
def test_the_source_of_a_change_is_a_uri_reference(site, source):
    change = StoredChange(1, 1, "r", None, '{"kind": "booked"}')
    assert json.loads(change_message(change, replace(SITE, id=site)).value)["source"] == source
