import pytest

from domain.model.wording import period_name
from tests.builders import at, site


@pytest.mark.parametrize(
    ("start", "end", "name"),
    [
        ("mon", "tue", "on Mon 1 March"),
        ("mon", "thu", "from Mon 1 March to Wed 3 March"),
        ("sun+3", "mon+4", "on Sun 28 March"),  # 23 hours long
        ("mon", "mon 10:00", "from Mon 1 March until Mon 1 March 10:00"),
        ("mon 08:00", None, "from Mon 1 March 08:00 until further notice"),
    ],
)
def test_a_period_names_only_the_days_that_it_touches(start, end, name):
    assert period_name(site(), at(start), at(end)) == name
