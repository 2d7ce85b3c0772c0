"""MAT files: each struct, however deep, whose fields are vectors of one length is a table."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cosim.errors import InputError
from cosim.logs.arrays import ArrayTable
from cosim.logs.table import Cells, Table


def mat_tables(path: Path) -> list[Table]:
    from scipy.io import loadmat

    try:
        content = loadmat(path, simplify_cells=True)
    except Exception as error:
        raise InputError(f"this MAT file is damaged or cut short ({error}).") from None
    return list(_tables("", content))


def _tables(name: str, node: Any) -> Iterator[Table]:
    if isinstance(node, list):
        for number, item in enumerate(node, 1):
            yield from _tables(f"{name}({number})", item)
    if not isinstance(node, dict):
        return
    by_length: dict[int, dict[str, Cells]] = defaultdict(dict)
    for key, value in node.items():
        if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "fiu":
            by_length[len(value)][key] = value.astype(float)
        else:
            yield from _tables(f"{name}.{key}".lstrip("."), value)
    for columns in by_length.values():
        yield ArrayTable(name, columns)
