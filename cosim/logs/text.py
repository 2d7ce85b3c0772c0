"""Tables in text files: the encoding, the separator, and the header among the lines above the data."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from cosim.errors import InputError
from cosim.files import encoding_of
from cosim.logs.columns import is_unit
from cosim.logs.table import BLOCK_ROWS, Block, HeaderScore, name_lines

LONGEST_PREAMBLE_LINES = 2000
LONGEST_LINE_CHARACTERS = 1_000_000
_MOST_NUMBER_ROWS_IN_A_PREAMBLE = 100
_SEPARATORS = ("\t", ";", ",", "|", " ")
_STARTS_A_NUMBER = re.compile(r"""[\s"'=]*[-+−(]?[.,]?\d""")


class TextTable:
    def __init__(self, path: Path, score: HeaderScore) -> None:
        self.name = ""
        self._path = path
        with path.open("rb") as file:
            self._encoding = encoding_of(file.read(1_000_000))
        head = list(islice(self._lines(), LONGEST_PREAMBLE_LINES + 20))
        header, self._separator = _find_header(head, score)
        self.headings = _split_header(head[header], self._separator)
        self.decimal = "," if self._separator == ";" else None
        self.warnings: list[str] = []
        self._header_lines = header + 1
        below = next((index for index in range(header + 1, len(head)) if not _is_blank(head[index])), None)
        if below is not None and _is_units(units := _split(head[below], self._separator)):
            self._add_units(units)
            self._header_lines = below + 1

    def blocks(self, indices: Sequence[int]) -> Iterator[Block]:
        pick = itemgetter(*indices, 0)  # the extra item makes it a tuple even for one index
        picked = ((line, *pick(cells)) for line, cells in self._full_rows())
        while rows := list(islice(picked, BLOCK_ROWS)):
            lines, *columns, _ = zip(*rows, strict=True)
            yield Block(np.array(lines), columns)

    def _add_units(self, units: list[str]) -> None:
        if self._separator == " " and len(units) != len(self.headings):
            raise InputError("the row of units does not have one unit for each heading. Fill it in.")
        for index, unit in enumerate(units[: len(self.headings)]):
            if unit := unit.strip("[]() -"):
                self.headings[index] += f" [{unit}]"

    def _lines(self) -> Iterator[str]:
        with self._path.open(encoding=self._encoding, errors="replace") as file:
            while line := file.readline(LONGEST_LINE_CHARACTERS):
                if len(line) == LONGEST_LINE_CHARACTERS:
                    raise InputError(f"a line is longer than the limit of {len(line):,} characters.")
                yield line.replace("\0", "").replace("\x1a", "").replace("\ufeff", "")

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        lines = islice(self._lines(), self._header_lines, None)
        if self._separator == " ":
            yield from enumerate((line.split() for line in lines), self._header_lines + 1)
            return
        reader = csv.reader(lines, delimiter=self._separator, skipinitialspace=True)
        line = self._header_lines + 1
        try:
            for cells in reader:
                following = self._header_lines + reader.line_num + 1
                if following > line + 1:
                    self._refuse_swallowed_rows(line, cells)
                yield line, cells
                line = following
        except csv.Error:
            raise InputError(f"line {line} opens a quotation mark that is never closed.") from None

    def _refuse_swallowed_rows(self, line: int, cells: list[str]) -> None:
        """A note may run over several lines, but one that holds rows of data comes from a stray quote."""
        for inner in (inner for cell in cells for inner in cell.split("\n")[1:]):
            if _STARTS_A_NUMBER.match(inner) and inner.count(self._separator) >= len(self.headings) - 1:
                raise InputError(f"line {line} opens a quotation mark that is not closed on that line.")

    def _full_rows(self) -> Iterator[tuple[int, list[str]]]:
        """The rows, each with a cell for every heading, since cells that have shifted are a misread."""
        width = len(self.headings)
        short_lines = []
        for line, cells in self._rows():
            if len(cells) != width:
                if not any(cell.strip() for cell in cells) or cells[0].lstrip().startswith("#"):
                    continue
                shifted = any(cell.strip() for cell in cells[width:]) or self._separator == " "
                if shifted and _holds_data(cells):
                    raise InputError(
                        f"line {line} has {len(cells)} cells under {width} headings. Each column needs a "
                        "heading, and a decimal comma needs another separator, such as a semicolon."
                    )
                if len(cells) < width and any(self.headings[len(cells) :]) and _holds_data(cells):
                    short_lines.append(line)
                cells += [""] * (width - len(cells))
            yield line, cells
        if short_lines:
            self.warnings.append(f"{name_lines(short_lines)}: fewer cells than headings.")


def _find_header(head: list[str], score: HeaderScore) -> tuple[int, str]:
    """The best header among the lines that data follows, else the line above the first numbers."""
    if all(_is_blank(line) for line in head):
        raise InputError("the file is empty.")
    filled = [index for index, line in enumerate(head) if not _is_blank(line)]
    best, above_numbers, data_rows = None, None, 0
    for position, index in enumerate(filled):
        for separator in _SEPARATORS:
            headings = _split_header(head[index], separator)
            if len(headings) < 2 or _is_numbers(headings):
                continue
            below = [_split(head[later], separator) for later in filled[position + 1 : position + 4]]
            if any(len(cells) > 1 and _holds_data(cells) for cells in below):
                above_numbers = above_numbers or (index, separator)
                # A preamble may mention time and current too, so the last of equals wins; but not
                # once data has begun, where it is the header printed again.
                points = (score(headings), separator != " ")
                if points[0] and (best is None or points > best[0] or (points == best[0] and not data_rows)):
                    best, data_rows = (points, index, separator), 0
        data_rows += bool(best and _is_numbers(_split(head[index], best[2])))
        if data_rows > _MOST_NUMBER_ROWS_IN_A_PREAMBLE:
            break
    if best:
        return best[1], best[2]
    if above_numbers:
        return above_numbers
    raise InputError(
        f'no row of headings with data under it was found; the file starts "{head[filled[0]].strip()[:60]}". '
        "It needs a row such as time_s,current_A and then at least two rows of numbers."
    )


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _split_header(line: str, separator: str) -> list[str]:
    if separator != " ":
        return _split(line, separator)
    line = line.strip().lstrip("#%").strip()
    if "  " in line and "(" in line:
        return re.split(r"\s{2,}", line)
    return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+(?: [(\[]\S*)?)', line)]


def _is_blank(line: str) -> bool:
    return not line.strip(' \t\n\xa0,;|"')


def _holds_data(cells: Sequence[str]) -> bool:
    return any(_STARTS_A_NUMBER.match(cell) for cell in cells[:2]) or _is_numbers(cells)


def _is_numbers(cells: Sequence[str]) -> bool:
    numbers = sum(bool(_STARTS_A_NUMBER.match(cell)) for cell in cells)
    return numbers >= 2 and 2 * numbers >= sum(bool(cell) for cell in cells)


def _is_units(cells: Sequence[str]) -> bool:
    return not _holds_data(cells) and any(is_unit(cell) for cell in cells)
