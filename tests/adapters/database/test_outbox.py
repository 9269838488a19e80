import pytest

from adapters.database.outbox import Outbox
from adapters.database.sites import register_site
from adapters.database.tables import ChangeRow


@pytest.fixture
def outbox(database):
    for site in ("north", "south"):
        register_site(database, site)
        with database.writing() as session:
            session.add_all(
                ChangeRow(site=site, sequence=number, version=1, request="r1", document="{}")
                for number in range(1, 6)
            )
    return Outbox(database, "north")


def waiting(outbox):
    return [change.sequence for change in outbox.next_page(100).changes]


def test_changes_wait_until_they_are_marked(outbox, database):
    page = outbox.next_page(2)
    assert waiting(outbox) == [1, 2, 3, 4, 5]

    outbox.mark_relayed(page)

    assert (waiting(outbox), outbox.backlog()) == ([3, 4, 5], 3)
    assert Outbox(database, "south").backlog() == 5


def test_a_page_sent_late_by_a_deposed_planner_has_the_later_changes_sent_again(outbox):
    outbox.mark_relayed(outbox.next_page(1))
    late = outbox.next_page(2)
    outbox.mark_relayed(outbox.next_page(100))

    outbox.mark_relayed(late)

    assert waiting(outbox) == [2, 3, 4, 5]
