"""Reading a log, from the file to the Log."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from cosim.cell import ZERO_CELSIUS_K
from cosim.errors import InputError, suggest
from cosim.logs.advice import option
from cosim.logs.cells import Rows, read_rows
from cosim.logs.columns import Column, candidates, choose, quantities_in
from cosim.logs.counter import counted_discharge
from cosim.logs.formats import open_tables
from cosim.logs.log import Log
from cosim.logs.parts import best_tables, joined
from cosim.logs.sign import FACTORS, discharge_positive
from cosim.logs.table import Table
from cosim.logs.timeline import mend_time
from cosim.logs.units import convert
from cosim.logs.vocabulary import COUNTERS, UNIT_EXAMPLES

logger = logging.getLogger("cosim")


def read_log(
    path: Path | str,
    positive: str | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    decimal: str | None = None,
    temperature_degC: float | None = None,
) -> Log:
    """A cycler's log, or a trace of current or speed.

    The options settle what the file leaves open: `positive` is "charge" or "discharge", `columns` and
    `units` are by quantity, as in {"current": "Shunt 2"} and {"current": "mA"}, and `decimal` is "." or ",".
    `temperature_degC` stands in for the temperature column.
    """
    path, columns, units = Path(path), columns or {}, units or {}
    if positive is not None and positive not in FACTORS:
        raise InputError(f'{option("positive", positive)} must be "charge" or "discharge".')
    if decimal not in (None, ".", ","):
        raise InputError(f'{option("decimal", str(decimal))} must be "." or ",".')
    if temperature_degC is not None and not -100 <= temperature_degC <= 200:
        raise InputError(f"The temperature {temperature_degC:g} must be from -100 to 200, in °C.")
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
    if temperature_degC is not None:
        others = {quantity: heading for quantity, heading in log.columns.items() if quantity != "temperature"}
        log = replace(log, temperature_K=np.full(log.rows, temperature_degC + ZERO_CELSIUS_K), columns=others)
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
    tables = best_tables(open_tables(path, score), score)
    if not tables:
        raise InputError("there is no table of numbers in this file.")
    parts, chosen = [], {}
    for table in tables:
        noticed: list[str] = []
        try:
            columns_of_part, part = _read_part(table, columns, units, decimal, noticed)
        except InputError as error:
            raise InputError(f"{table.name}: {error}" if table.name else str(error)) from None
        parts.append(part)
        chosen |= columns_of_part
        own = f"{table.name}, " if len(tables) > 1 else ""
        warnings += [own + text if text.startswith("line") else text for text in noticed]
    if len(tables) > 1:
        names = ", ".join(table.name for table in tables[:4]) + (", …" if len(tables) > 4 else "")
        warnings.append(f"its {len(tables)} parts ({names}) are read in order, on one clock.")
    rows = joined(parts)
    del parts, part

    current_A, sign, counted_Ah = None, None, None
    if "current" in chosen:
        current_A, sign = discharge_positive(chosen["current"], rows.values, rows.lines, positive, warnings)
        counted_Ah = counted_discharge(chosen, rows.values, current_A, warnings)
    unused = COUNTERS if counted_Ah is None else ["counter"] * bool(chosen.keys() & {"charged", "discharged"})
    return Log(
        path=path,
        time_s=rows.values["time"],
        current_A=current_A,
        speed_m_per_s=rows.values.get("speed"),
        voltage_V=rows.values.get("voltage"),
        temperature_K=rows.values.get("temperature"),
        columns={quantity: column.heading for quantity, column in chosen.items() if quantity not in unused},
        sign=sign,
        warnings=tuple(dict.fromkeys(warnings)),
        counted_Ah=counted_Ah,
        part_starts=tuple(np.flatnonzero(rows.values["first"]).tolist()),
        temperature_option=option("temperature_degC", "DEGC"),
    )


def _read_part(
    table: Table,
    columns: Mapping[str, str],
    units: Mapping[str, str],
    decimal: str | None,
    warnings: list[str],
) -> tuple[dict[str, Column], Rows]:
    chosen = choose(table.headings, columns, units, warnings)
    rows = read_rows(table, chosen, candidates("state", table.headings), decimal, warnings)
    chosen = {quantity: column for quantity, column in chosen.items() if quantity in rows.values}
    for quantity, column in chosen.items():
        if quantity not in COUNTERS:
            rows.values[quantity] = convert(quantity, column, rows, warnings)
    return chosen, mend_time(rows, warnings)
