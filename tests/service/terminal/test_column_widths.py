import pytest

from service.terminal.column_widths import column_widths

HEADERS = ["Method name", "Start of the stay in hospital", "Why"]
ROWS = [["hedging-shortest-first", "Mon 01 Mar 08:00", "The scanner is unavailable until Monday"]]


@pytest.mark.parametrize(
    ("width", "widths"),
    [
        pytest.param(140, [22, 29, 39], id="all fits"),
        pytest.param(81, [22, 16, 39], id="a header wraps"),
        pytest.param(70, [22, 16, 28], id="then the prose"),
        pytest.param(45, [22, 8, 11], id="then the rest, between words"),
        pytest.param(40, [17, 8, 11], id="then the longest word"),
        pytest.param(2, [1, 1, 1], id="nothing fits"),
    ],
)
def test_the_least_is_broken(width, widths):
    assert column_widths(HEADERS, ROWS, width) == widths


def test_a_cell_is_as_wide_as_its_longest_line_on_screen():
    assert column_widths(["Id", ""], [["患者\nabc", ""]], 80) == [4, 1]
