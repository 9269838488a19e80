import io
from dataclasses import replace
from datetime import UTC, datetime
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from openpyxl.utils.datetime import to_excel

from adapters.errors import InputError, TooLargeError
from adapters.events.file import read_events
from adapters.events.waiting_list import parse_waiting_list
from adapters.parsing.tables import MAX_EXPANDED_BYTES, MAX_FILE_BYTES, MAX_ROWS
from adapters.site.file import read_site
from domain.model.site import Clinic, DateOrder, Specialty
from tests.end_to_end import harness
from tests.spreadsheets import FIELDS, as_csv, as_xlsx, table_of

SITE = read_site(harness.CASES / "paper.toml")
NOW = datetime(2027, 3, 1, 3, tzinfo=UTC)
PUBLISHED = table_of(harness.read_events(harness.CASES / "paper.jsonl"))
HEADER = "request,patient,priority,services,due\n"


def edited(edit, *fields):
    def edited_row(row):
        return [edit(c) if c and f in fields else c for f, c in zip(FIELDS, row, strict=True)]

    return [FIELDS, *map(edited_row, PUBLISHED[1:])]


def dated(write):
    def rewritten(cell):
        return write(datetime.fromisoformat(cell).replace(tzinfo=None))

    return edited(rewritten, "not_before", "due")


def by_name(cell):
    return "; ".join(SITE.ward.services[service].name for service in cell.split(", "))


TITLED = [["Lista de espera, clínica médica"], [], *PUBLISHED[:5], [""] * 7, *PUBLISHED[5:]]
SHOUTED = [
    [f" {field.replace('_', ' ').title()} " for field in FIELDS],
    *edited(lambda cell: f" {cell.upper()} ", "priority", "services")[1:],
]
WAYS = {
    **{code: as_csv(TITLED, code) for code in ("utf-8", "utf-8-sig", "utf-16", "cp1252")},
    "semicolons": as_csv(TITLED, delimiter=";"),
    "tabs": as_csv(TITLED, "utf-16", delimiter="\t", lineterminator="\r"),
    "case and spacing": as_csv(SHOUTED),
    "names": as_csv(edited(by_name, "services")),
    "decimals": as_csv(edited(lambda cell: f"{cell},0", "min_blocks"), delimiter=";"),
    "exponents": as_csv(edited(lambda cell: f"{cell:.2E}", "min_blocks")),
    "day first": as_csv(dated(lambda moment: f"{moment:%d/%m/%Y %H:%M}")),
    "month names": as_csv(dated(lambda moment: f"{moment:%d-%b-%y %I:%M %p}")),
    "xlsx": as_xlsx(TITLED),
    "xlsx dates": as_xlsx(dated(lambda moment: moment)),
    "xlsx serial numbers": as_xlsx(dated(to_excel)),
}


def requests(content, site=SITE):
    saved = content.encode() if isinstance(content, str) else content
    return [item.document["data"] for item in parse_waiting_list(saved, site, NOW).requests]


def problems(content):
    with pytest.raises(InputError) as refusal:
        requests(content)
    return refusal.value.problems


def due_days(*cells, order=None):
    rows = "".join(f"r{n},p,high,lab,{cell}\n" for n, cell in enumerate(cells))
    return [row["due"][5:10] for row in requests(HEADER + rows, replace(SITE, date_order=order))]


@pytest.mark.parametrize("way", WAYS)
def test_the_published_list_asks_for_what_its_events_do(way, tmp_path):
    (path := tmp_path / "list").write_bytes(WAYS[way])
    site = replace(SITE, date_order=DateOrder.DAY_FIRST)
    events = read_events(harness.CASES / "paper.jsonl", site, NOW)
    assert [e.fact for e in read_events(path, site, NOW)] == [e.fact for e in events]


def test_a_column_settles_its_own_order_before_the_site_does():
    assert due_days("03/04/2027", "13/04/2027") == ["04-03", "04-13"]
    assert due_days("03/04/27", "4/13/27", order=DateOrder.DAY_FIRST) == ["03-04", "04-13"]
    assert due_days("03/04/2027", order=DateOrder.MONTH_FIRST) == ["03-04"]
    assert due_days("04/04/2027") == ["04-04"]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [(["3/4/2027"], "date_order"), (["13/4/27", "4/13/27"], "some rows"), (["30/2/27"], "exists")],
)
def test_doubtful_dates_are_refused(cells, cause):
    with pytest.raises(InputError, match=f"row 2: due: .*{cause}"):
        due_days(*cells)


def test_every_bad_row_is_listed_with_its_columns():
    found = problems(HEADER + "".join(f"r{n},p,high,mrt,soon\n" for n in range(30)))
    expected = {(f"row {n}", column) for n in range(2, 32) for column in ("services", "due")}
    assert {(problem.place, problem.field) for problem in found} == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (HEADER + "r,p,high,lab,\nr,p,high,mri,", "also in row 2"),
        (HEADER + 'r,p,high,"lab,\ns,p,high,mri,', "quotation mark"),
        (HEADER + "r,p,high,lab,,mri", "more cells"),
        (HEADER + "r,1.23457E+11,high,lab,", "rounded number"),
        ("request,patient,priority,services,not befor\n", "did you mean 'not_before'"),
        ("request,patient,services\n", "missing"),
        ("", "is empty"),
        ("name,age\n", "no header"),
        (as_xlsx(PUBLISHED)[:900], "damaged"),
    ],
    ids=range(9),
)
def test_what_could_be_misread_is_refused(content, cause):
    assert cause in problems(content)[0].cause


def test_ids_are_read_as_excel_shows_them():
    (row,) = requests(as_xlsx([FIELDS, [12.0, 7, "high", "lab"]], B2="00000"))
    assert (row["request"], row["patient"]) == ("12", "00007")


def test_a_no_break_space_does_not_make_another_patient():
    assert requests(HEADER + "r,AB\u00a012,high,lab")[0]["patient"] == "AB 12"


def test_the_site_file_settles_code_page_and_date_order(tmp_path):
    settings = 'code_page = 1251\ndate_order = "month-first"\n'
    (path := tmp_path / "site.toml").write_text(
        settings + (harness.CASES / "paper.toml").read_text()
    )
    (row,) = requests(f"{HEADER}r,Жук,high,lab,3/4/2027".encode("cp1251"), read_site(path))
    assert (row["patient"], row["due"][:10]) == ("Жук", "2027-03-04")


def test_stays_and_visits_share_a_list():
    site = replace(SITE, clinic=Clinic(7, 0, {}, {"eyes": Specialty({"first": 20})}))
    text = "request,patient,priority,services,specialty,kind\na,p,high,lab\nb,p,high,,Eyes,FIRST"
    stay, visit = requests(text, site)
    assert (stay["services"], visit["specialty"], visit["kind"]) == (["lab"], "eyes", "first")


def test_files_past_a_limit_are_refused():
    with ZipFile(swollen := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(MAX_EXPANDED_BYTES + 1))
    too_long = HEADER + "r,p,high,lab\n" * (MAX_ROWS + 1)
    for content in (swollen.getvalue(), bytes(MAX_FILE_BYTES + 1), too_long):
        with pytest.raises(TooLargeError, match="limit"):
            requests(content)
