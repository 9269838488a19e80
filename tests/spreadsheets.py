"""Requests saved as people save them."""

import csv
import io
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook

FIELDS = ["request", "patient", "priority", "services", "min_blocks", "not_before", "due"]


def table_of(events):
    rows = [{**e["data"], "services": ", ".join(e["data"]["services"])} for e in events]
    return [FIELDS, *([row.get(field, "") for field in FIELDS] for row in rows)]


def as_csv(rows, encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def as_xlsx(rows, **formats):
    book, saved = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cell, number_format in formats.items():
        book.active[cell].number_format = number_format
    book.save(saved)
    return saved.getvalue()


def with_parts(workbook, edit):
    """The same archive, with `edit` applied to the text of each part."""
    source = ZipFile(io.BytesIO(workbook))
    return zipped({name: edit(source.read(name).decode()) for name in source.namelist()})


def zipped(parts):
    with ZipFile(saved := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return saved.getvalue()


# A hospital's own export, and what its site file would say of it.
OWN_EXPORT = """\
Waiting list for the day unit,,,,,,,
Run on 25/02/2027,,,,,,,
Hospital No.,Surname,Forename,Tel,Date referred,Urgency,Investigations,Consultant
00412,Example,Zoë,01632 960001,18/01/2027,2WW,"Lab, xray",XY
00520,Specimen,Bo,N/A,03/02/2027,Low,Xray,N/A
01800,Placeholder,Iñaki,,16/02/2027,Low,Lab,XY
Total: 3,,,,,,,
"""
OWN_LAYOUT = """
[columns]
patient = "Hospital No."
name = ["Forename", "Surname"]
phone = "Tel"
listed = "Date referred"
priority = "Urgency"
services = "Investigations"

[values.priority]
"2WW" = "high"
"""
