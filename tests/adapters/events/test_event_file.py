import json

import pytest

from adapters.errors import InputError
from adapters.events.file import read_events
from adapters.site.file import read_site
from tests.documents import CASE, RECEIVED, admission

SITE = read_site(CASE / "paper.toml")
FIRST, SECOND = admission("a"), admission("b\u2028c")
LINES = [json.dumps(event, ensure_ascii=False) for event in (FIRST, SECOND)]


def read(folder, text):
    path = folder / "events.jsonl"
    path.write_text(text, encoding="utf-8")
    return [event.id for event in read_events(path, SITE, RECEIVED)]


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("\n".join(LINES), ["a", "b\u2028c"]),
        (f"\n {LINES[0]} \r\n\r\n{LINES[1]}\n\n", ["a", "b\u2028c"]),
        (json.dumps([FIRST, SECOND], indent=2), ["a", "b\u2028c"]),
        (json.dumps(FIRST, indent=2), ["a"]),
        (f"{json.dumps(FIRST, indent=2)}\n\n{json.dumps(SECOND, indent=0)}", ["a", "b\u2028c"]),
        (f"{LINES[0]}\n{LINES[1]}".replace('"data": ', '"data":\n'), ["a", "b\u2028c"]),
        ("\n", []),
    ],
)
def test_lines_arrays_and_single_events(tmp_path, text, ids):
    assert read(tmp_path, text) == ids


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{LINES[0]}\n\n{{oops", "events.jsonl: line 3, column 2: is not valid JSON"),
        (f"{LINES[0][:-1]},\n{LINES[1]}", "events.jsonl: line 1, column"),
        (f'{LINES[0]}\n{{"id": "1",\n\n oops}}', "events.jsonl: line 4, column 2"),
        (f"{LINES[0]}\n// later\n{LINES[1]}", "line 2, column 1: .* cannot hold comments"),
        ('{"id": "1",}', "the last item must have no comma after it"),
        ("{'id': '1'}", "text needs double quotation marks"),
        ("{“id”: 1}", r"left double quotation mark \(U\+201C\)"),
        (f"\n{json.dumps(admission(priority='x'))}", "events.jsonl: line 2: data.priority"),
        (json.dumps([FIRST, admission(priority="x")]), "events.jsonl: item 2: data.priority"),
    ],
)
def test_a_fault_is_named_by_its_place_in_the_file(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
