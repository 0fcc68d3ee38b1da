"""The rows of an Excel workbook, as text."""

import warnings
import zipfile
import zlib
from pathlib import Path
from xml.etree.ElementTree import ParseError

from csibreath.errors import InputError
from csibreath.io.files import damaged_as, require_modest
from csibreath.io.text.tables import Row, number


def is_workbook(head: bytes) -> bool:
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("the old .xls format is not read: save it as .xlsx or CSV")
    return head.startswith(b"PK\x03\x04")


def read_sheet(path: Path) -> list[Row]:
    """The first sheet that holds a number."""
    import openpyxl

    damage = (zipfile.BadZipFile, zlib.error, ParseError, KeyError, ValueError, TypeError)
    with damaged_as("workbook", damage), path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and charts, which do not matter here
        with zipfile.ZipFile(file) as archive:
            require_modest(
                sum(entry.file_size for entry in archive.infolist()), path.stat().st_size
            )
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()
            rows = [
                Row(line, ["" if cell is None else str(cell).strip() for cell in cells])
                for line, cells in enumerate(sheet.iter_rows(values_only=True), start=1)
                if any(cell is not None for cell in cells)
            ]
            if any(number(cell) is not None for row in rows for cell in row.cells):
                return rows
    raise InputError("no sheet holds a number: give a table with one sample a row")
