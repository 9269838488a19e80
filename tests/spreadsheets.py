"""Requests saved as people save them."""

import csv
import io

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
