"""The sheets of a workbook, as text. Start with `sheet`; each format then has its reader.

The zipped formats are read here, row by row. No library gives values together with number formats,
formulas and merges, and the fast ones lay out a sparse sheet in full before its size is known.
"""

from collections.abc import Iterator

from adapters.parsing.workbooks import ods, xls, xlsb, xlsx
from adapters.parsing.workbooks.package import ZIP, Package
from adapters.parsing.workbooks.sheet import Sheet


def read_sheets(data: bytes) -> Iterator[Sheet]:
    """Take what is wanted of one sheet's rows before asking for the next sheet."""
    if not data.startswith(ZIP):
        return xls.sheets(data)
    package = Package(data)
    if "content.xml" in package:
        return ods.sheets(package)
    book = package.main_part()
    return xlsb.sheets(package, book) if book.endswith(".bin") else xlsx.sheets(package, book)
