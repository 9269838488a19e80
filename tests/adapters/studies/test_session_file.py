import pytest

from adapters.errors import InputError
from adapters.studies.session_file import read_session
from domain.intervals.distributions import Empirical, Fixed, Triangular
from tests.domain.intervals.simpy_clinic import EXAMPLE

HEAD = "minutes = 60\ncosts = { wait = 1, idle = 1, overtime = 1 }\n"
HISTORY = """history = { file = "past.csv", kind = "kind", duration = "length", unit = "%s" }
kinds.first.count = 1
"""


@pytest.fixture
def read(tmp_path):
    def read(text, report=print):
        (tmp_path / "session.toml").write_text(text)
        return read_session(tmp_path / "session.toml", report)

    return read


@pytest.fixture
def history(read, tmp_path):
    def history(text, unit="minutes", encoding="utf-8"):
        (tmp_path / "past.csv").write_bytes(text.encode(encoding))
        notes = []
        return read(HEAD + HISTORY % unit, notes.append).kinds[0].route[0].duration, notes

    return history


def test_a_route_completes_its_steps_from_the_shared_ones():
    triage, examination, biopsy = read_session(EXAMPLE).kinds[2].route
    assert (triage.uses, triage.duration) == (("assistant",), Triangular(10, 12, 17))
    assert (examination.uses, examination.duration) == (("doctor",), Triangular(15, 22, 25))
    assert (biopsy.needs, biopsy.chance) == (("doctor", "biopsy-room"), 0.7)


def test_a_number_is_a_fixed_duration(read):
    session = read(HEAD + "kinds.all = { count = 2, duration = 12, lateness = -3 }")
    assert session.is_single_doctor
    assert (session.kinds[0].route[0].duration, session.kinds[0].lateness) == (Fixed(12), Fixed(-3))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("low = 10, high = 15", "low = 16, high = 15", "biopsy.duration: low (16) is above high"),
        ("mode = 12", "mode = 18", "steps.triage.duration: mode (18) is above high (17)"),
        ("low = 10, high", "low = -1, high", "low must be from 0 to 1440 minutes"),
        ("low = 10, high", "low = nan, high", "low must be from 0"),
        ("low = 10, high", "high", "low is required"),
        ('"uniform"', '"unifrom"', "did you mean 'uniform'"),
        ("chance = 0.7", "chance = 70", "second-opinion.route[3].chance: must be at most 1"),
        ("share = 0.55", "share = 0.5", "kinds: the shares sum to 0.95, not 1"),
        ("share = 0.55", "count = 5", "kinds.follow-up: give every kind a count, or"),
        ("share = 0.55", "share = 0.55\nno_shows = 1", "did you mean 'no_show'"),
        ("share = 0.55", "share = 0.55\nno_show = nan", "follow-up.no_show"),
        ("share = 0.55", "share = 0.55\nduration = 5", "belongs in a step"),
        ('uses = ["assistant"]', 'uses = ["nurse"]', "unknown resource 'nurse'"),
        ('keeps = ["doctor"]', 'keeps = ["assistant"]', "the step before does not use"),
        ('  "biopsy",', '  "biopsi",', "route[3].step: unknown step 'biopsi'; did you mean"),
        ("count = 3", "count = 62", "limit of 63 staff and rooms"),
        ("wait = 1,", "wait = inf,", "costs.wait"),
        (
            '  "biopsy",',
            '"biopsy", {step="x", duration=1, keeps="biopsy-room", uses="assistant"},'
            '{step="y", duration=1, keeps="assistant", uses="doctor"}',
            "could wait for each other for ever",
        ),
    ],
)
def test_impossible_parameters_are_refused_by_name(read, old, new, message):
    with pytest.raises(InputError, match=r"session\.toml") as refusal:
        read(EXAMPLE.read_text().replace(old, new))
    assert message in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "kind,length\nfirst,12.5\nfirst,8\n",
        "Visits in May\r\n\r\n Length ;KIND;\r\n12,5;First;\r\n;;\r\n8; first ;\r\n",
        'note\tkind\tlength\n"two\nlines"\tfirst\t0:12:30\n\tfirst\t8.000\n',
        'kind,length\nfirst,"12,5"\nkind,length\nfirst,="8"',
        "kind,length\nfirst,12.500\nfirst,8.000\n",
    ],
)
def test_history_as_people_save_it(history, text, encoding):
    assert history(text, encoding=encoding) == (Empirical((12.5, 8)), [])


@pytest.mark.parametrize("number", ["1,200", "1.200", "1 200", "1'200", "1.200,0", "1.2e3"])
def test_thousands_of_seconds(history, number):
    assert history(f"kind;length\nfirst;{number}", "seconds") == (Empirical((20,)), [])


def test_a_lone_column_keeps_its_decimal_commas(read, tmp_path):
    (tmp_path / "past.csv").write_text("length\n12,5\n8\n")
    session = read(HEAD + HISTORY.replace('kind = "kind", ', "") % "minutes")
    assert session.kinds[0].route[0].duration == Empirical((12.5, 8))


def test_notes_count_lines_and_a_stray_quotation_mark_is_forgiven(history):
    duration, notes = history('May\nnote,kind,length\n"two\nlines",first,9\n"a" b,first,0\n')
    assert duration == Empirical((9,))
    assert notes == ["past.csv: left out 1 of 2 rows for a length of zero or less: line 5"]


def test_rows_that_cannot_be_right_are_counted_and_left_out(history):
    rows = [
        "first,9",
        "first,-4",
        "first,0",
        "first,300",
        "first,nan",
        "first,",
        "x,5",
        "first,1,5",
    ]
    duration, notes = history("\n".join(["kind,length", *rows]))
    assert duration == Empirical((9,))
    assert notes[0] == "past.csv: left out 2 of 8 rows for a length of zero or less: lines 3, 4"
    assert [note.rpartition(" ")[2] for note in notes[1:]] == list("56789")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("kind,minutes\nfirst,5", "has no header that names 'length' and 'kind'"),
        ("kind,length,length\nfirst,5,6", "two columns"),
        ("kind,length\nfirst,900", "no usable row for the kind 'first'"),
        ('kind,length\nfirst,5\nfirst,"6\nfirst,7\n', "line 3: cannot be read as a row"),
        ("kind;length\nfirst;1,5\nfirst;2.5\nfirst;1,234", "line 4: length: '1,234' may hold"),
    ],
)
def test_history_that_cannot_be_used(history, text, message):
    with pytest.raises(InputError, match=r"past\.csv") as refusal:
        history(text)
    assert message in str(refusal.value)
