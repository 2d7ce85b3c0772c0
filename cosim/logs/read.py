"""Reading a log, from the file to the Log."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

from cosim.errors import InputError, suggest
from cosim.logs.cells import Rows, read_rows
from cosim.logs.columns import candidates, choose, quantities_in
from cosim.logs.formats import open_table
from cosim.logs.log import Log
from cosim.logs.sign import FACTORS, discharge_positive
from cosim.logs.timeline import mend_time
from cosim.logs.units import convert
from cosim.logs.vocabulary import UNIT_EXAMPLES

logger = logging.getLogger("cosim")


def read_log(
    path: Path | str,
    positive: str | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    decimal: str | None = None,
) -> Log:
    """A cycler's log, or a trace of current or speed.

    The options settle what the file leaves open: `positive` is "charge" or "discharge", `columns` and
    `units` are by quantity, as in {"current": "Shunt 2"} and {"current": "mA"}, and `decimal` is "." or ",".
    """
    path, columns, units = Path(path), columns or {}, units or {}
    if positive is not None and positive not in FACTORS:
        raise InputError(f'positive = "{positive}" must be "charge" or "discharge".')
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal = "{decimal}" must be "." or ",".')
    for quantity in (*columns, *units):
        if quantity not in UNIT_EXAMPLES:
            raise InputError(f'"{quantity}" is not a quantity of a log. {suggest(quantity, UNIT_EXAMPLES)}')
    try:
        log = _read(path, positive, columns, units, decimal)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except FileNotFoundError:
        raise InputError(f"{path} does not exist.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if log.sign:
        logger.info(f"{path.name}: {log.sign}")
    for warning in log.warnings:
        logger.warning(f"{path.name}: {warning}")
    return log


def _read(
    path: Path,
    positive: str | None,
    columns: Mapping[str, str],
    units: Mapping[str, str],
    decimal: str | None,
) -> Log:
    named = {heading.strip().lower() for heading in columns.values()}

    def score(headings: Sequence[str]) -> int:
        found = len(quantities_in(headings)) + sum(heading.lower() in named for heading in headings)
        return found if found >= 2 else 0

    warnings: list[str] = []
    table = open_table(path, score)
    chosen = choose(table.headings, columns, units, warnings)
    rows = read_rows(table, chosen, candidates("state", table.headings), decimal, warnings)
    chosen = {quantity: column for quantity, column in chosen.items() if quantity in rows.values}
    converted = {quantity: convert(quantity, column, rows, warnings) for quantity, column in chosen.items()}
    rows = Rows(rows.lines, rows.values | converted, rows.clock)
    rows = mend_time(rows, warnings)

    current_A, sign = None, None
    if "current" in chosen:
        current_A, sign = discharge_positive(chosen["current"], rows.values, rows.lines, positive, warnings)
    return Log(
        path=path,
        time_s=rows.values["time"],
        current_A=current_A,
        speed_m_per_s=rows.values.get("speed"),
        voltage_V=rows.values.get("voltage"),
        temperature_K=rows.values.get("temperature"),
        columns={quantity: column.heading for quantity, column in chosen.items()},
        sign=sign,
        warnings=tuple(warnings),
    )
