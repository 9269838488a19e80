"""One list, saved in every format and with every trap, reads the same."""

import io
import re
from datetime import UTC, date, datetime
from struct import pack

import pytest
import xlwt
from openpyxl import Workbook
from openpyxl.utils.datetime import MAC_EPOCH
from python_calamine import CalamineWorkbook

from adapters.errors import InputError, TooLargeError
from adapters.events.waiting_list import parse_waiting_list
from adapters.parsing.tables import MAX_EXPANDED_BYTES, MAX_ROWS
from adapters.site.file import read_site
from tests.end_to_end.harness import CASES
from tests.spreadsheets import with_parts, zipped

SITE = read_site(CASES / "paper.toml")
DAY, SERIAL, SERIAL_1904 = date(2027, 3, 8), 46_454, 44_992
HEADER = ["request", "patient", "priority", "services", "not_before"]
ROWS = [HEADER, ["r1", "P-0012", "low", "lab, xray", DAY], ["r2", "P-0345", "low", "mri", DAY]]
EXPECTED = [("P-0012", ["lab", "xray"], "2027-03-08"), ("P-0345", ["mri"], "2027-03-08")]
ID_FORMAT = '"P-"0000'
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def read(content):
    waiting = parse_waiting_list(content, SITE, datetime(2027, 3, 1, tzinfo=UTC))
    rows = (item.document["data"] for item in waiting.requests)
    return [(row["patient"], row["services"], row.get("not_before", "")[:10]) for row in rows]


def xlsx(merge=None, epoch=None, id_format="General", **cells):
    book, saved = Workbook(), io.BytesIO()
    book.epoch = epoch or book.epoch
    for row in ROWS:
        book.active.append(row)
    for name, value in cells.items():
        book.active[name] = value
        book.active[name].number_format = id_format if name[0] == "B" else "General"
    if merge:
        book.active.merge_cells(merge)
    book.save(saved)
    return saved.getvalue()


def strict(text):
    old, new = "http://schemas.openxmlformats.org/", "http://purl.oclc.org/ooxml/"
    for name in ("spreadsheetml", "officeDocument"):
        text = text.replace(f"{old}{name}/2006/", f"{new}{name}/")
    return text.replace(f't="n"><v>{SERIAL}<', f't="d"><v>{DAY}<')


def xls(rows=ROWS, is_1904=False):
    """With ids as formatted numbers, and one date merged down."""
    book, saved = xlwt.Workbook(), io.BytesIO()
    book.dates_1904 = is_1904
    sheet, as_id = book.add_sheet("List"), xlwt.easyxf(num_format_str=ID_FORMAT)
    for number, row in enumerate(rows):
        for column, cell in enumerate(row[: 4 if number else 5]):
            is_id = cell.startswith("P-")
            sheet.write(number, column, *((int(cell[2:]), as_id) if is_id else (cell,)))
    sheet.write_merge(1, 2, 4, 4, DAY, xlwt.easyxf(num_format_str="dd/mm/yyyy"))
    book.save(saved)
    return saved.getvalue()


def ods(last_cell="<t:covered-table-cell/>", repeats=1):
    def texts(*cells):
        return "".join(f"<t:table-cell><x:p>{cell}</x:p></t:table-cell>" for cell in cells)

    number = '<t:table-cell o:value-type="float" o:value="12"><x:p>P-0012</x:p></t:table-cell>'
    spans = 2 if "covered" in last_cell else 1
    day = (
        f'<t:table-cell t:number-rows-spanned="{spans}" o:value-type="date" o:date-value="{DAY}"/>'
    )
    rows = [
        (1, texts(*HEADER)),
        (1, texts("r1") + number + texts("low", "lab</x:p><x:p>xray") + day),
        (repeats, texts(*ROWS[2][:4]) + last_cell),
        (1_048_000, '<t:table-cell t:number-columns-repeated="16384"/>'),
    ]
    body = "".join(f'<t:table-row t:number-rows-repeated="{n}">{r}</t:table-row>' for n, r in rows)
    spaces = " ".join(
        f'xmlns:{short}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for short, name in (("o", "office"), ("t", "table"), ("x", "text"))
    )
    content = f"<o:document-content {spaces}><t:table>{body}</t:table></o:document-content>"
    return zipped({"content.xml": content})


def xlsb():
    def record(kind, body=b""):
        head = [kind] if kind < 128 else [kind & 127 | 128, kind >> 7]
        return bytes([*head, len(body)]) + body

    def text(value):
        return pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(column, value):
        if value == DAY:
            return record(5, pack("<IId", column, 1, SERIAL))
        if value.startswith("P-"):
            return record(2, pack("<IIi", column, 2, int(value[2:]) << 2 | 2))
        return record(6, pack("<II", column, 0) + text(value))

    rows = b"".join(
        record(0, pack("<I13x", number)) + b"".join(cell(*each) for each in enumerate(row))
        for number, row in enumerate([*ROWS[:2], ROWS[2][:4]])
    )
    sheet = record(148, pack("<4I", 0, 2, 0, 4)) + record(145) + rows + record(146)
    formats = record(615, pack("<I", 1)) + record(44, pack("<H", 164) + text(ID_FORMAT))
    styles = b"".join(record(47, pack("<HH12x", 0, each)) for each in (0, 14, 164))
    link = f'<Relationship Id="a" Type="{RELATIONS}/worksheet" Target="worksheets/sheet1.bin"/>'
    book = record(156, pack("<II", 0, 1) + text("a") + text("List")) + record(144) + record(157)
    root = f'<Relationship Id="a" Type="{RELATIONS}/officeDocument" Target="xl/workbook.bin"/>'
    return zipped(
        {
            "_rels/.rels": f"<Relationships>{root}</Relationships>",
            "xl/workbook.bin": book,
            "xl/_rels/workbook.bin.rels": f"<Relationships>{link}</Relationships>",
            "xl/styles.bin": formats + record(617, pack("<I", 3)) + styles,
            "xl/worksheets/sheet1.bin": sheet + record(176, pack("<4I", 1, 2, 4, 4)),
        }
    )


WAYS = {
    "clean": xlsx(),
    "merged cells": xlsx(merge="E2:E3"),
    "formatted ids": xlsx(B2=12, B3=345, id_format=ID_FORMAT),
    "ids with escaped letters": xlsx(B2=12, B3=345, id_format=r"\P\-0000"),
    "dates from 1904": xlsx(epoch=MAC_EPOCH),
    "bare numbers from 1904": xlsx(epoch=MAC_EPOCH, E2=SERIAL_1904, E3=SERIAL_1904),
    "carriage returns": xlsx(D2="lab_x000D_\nxray", B3="P-0345_x000D_"),
    "a formula with its value": with_parts(
        xlsx(E3="=E2"), lambda text: re.sub("<v ?/>|<v></v>", f"<v>{SERIAL}</v>", text)
    ),
    "a formula in a column that is not read": xlsx(F1="Days waiting", F2="=TODAY()-E2"),
    "a total row": xlsx(A4="Total", B4="=COUNTA(B2:B3)"),
    "a merged footer": xlsx(A4="Page 1 of 1", merge="A4:E4"),
    "strict": with_parts(xlsx(), strict),
    "xls": xls(),
    "xls from 1904": xls(is_1904=True),
    "xlsb": xlsb(),
    "ods": ods(),
}


@pytest.mark.parametrize("way", WAYS)
def test_every_way_of_saving_reads_the_same(way):
    assert read(WAYS[way]) == EXPECTED


def test_another_reader_agrees_that_the_xlsb_built_here_is_one():
    rows = CalamineWorkbook.from_filelike(io.BytesIO(xlsb())).get_sheet_by_index(0).to_python()
    assert rows[:2] == [HEADER, ["r1", 12, "low", "lab, xray", DAY]]


@pytest.mark.parametrize(
    "content", [xlsx(E3="=E2"), ods('<t:table-cell t:formula="of:=[.E2]"/>')], ids=["xlsx", "ods"]
)
def test_a_formula_with_no_saved_value_is_refused_by_name(content):
    with pytest.raises(InputError, match="row 3: not_before: cell E3 is a formula"):
        read(content)


def test_a_count_is_read_without_the_words_of_its_format():
    content = xlsx(B1="nights", B2=2, B3=3, F1="patient", F2="a", F3="b", id_format='0" nights"')
    waiting = parse_waiting_list(content, SITE, datetime(2027, 3, 1, tzinfo=UTC))
    assert [item.event.fact.nights for item in waiting.requests] == [2, 3]


def test_a_far_cell_or_a_vast_merge_lays_out_no_grid():
    vast = '</sheetData><mergeCells><mergeCell ref="E2:XFD1048576"/></mergeCells>'
    content = with_parts(xlsx(XFD1048576="x"), lambda text: text.replace("</sheetData>", vast))
    assert read(content) == EXPECTED


@pytest.mark.parametrize(
    "build",
    [
        lambda: ods(repeats=10**9),
        lambda: xls([HEADER, *[["r"]] * (MAX_ROWS + 1)]),
        lambda: zipped({"content.xml": bytes(MAX_EXPANDED_BYTES + 1)}),
        lambda: zipped({"xl/workbook.bin": bytes(MAX_EXPANDED_BYTES + 1)}),
    ],
    ids=["ods rows", "xls rows", "ods bytes", "xlsb bytes"],
)
def test_every_format_keeps_the_limits(build):
    with pytest.raises(TooLargeError, match="limit"):
        read(build())


@pytest.mark.parametrize("way", ["strict", "xls", "xlsb", "ods"])
def test_a_file_cut_short_is_called_damaged(way):
    with pytest.raises(InputError, match="damaged"):
        read(WAYS[way][: len(WAYS[way]) // 2])
