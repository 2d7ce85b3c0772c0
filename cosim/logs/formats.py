"""Opening a file as a Table. The format is known by the first bytes, never by the name."""

from pathlib import Path

from cosim.errors import InputError
from cosim.logs.mat import mat_tables
from cosim.logs.table import HeaderScore, Table
from cosim.logs.text import TextTable

LARGEST_FILE_MB = 10_000
_NOT_TEXT = {
    b"PK\x03\x04": "an Excel workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x89HDF": "an HDF5 file",
    b"PAR1": "a Parquet file",
    b"\x1f\x8b": "a gzip archive",
}


def open_tables(path: Path, score: HeaderScore) -> list[Table]:
    if path.is_dir():
        raise InputError("this is a folder, not a file.")
    if path.stat().st_size > LARGEST_FILE_MB * 1e6:
        raise InputError(f"the file is larger than the limit of {LARGEST_FILE_MB:,} MB. Split it.")
    with path.open("rb") as file:
        start = file.read(8)
    if start.startswith(b"MATLAB "):
        return mat_tables(path)
    for signature, kind in _NOT_TEXT.items():
        if start.startswith(signature):
            raise InputError(f"this is {kind}, and only text is read. Save the table as CSV.")
    return [TextTable(path, score)]
