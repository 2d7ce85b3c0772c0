"""A file with several like tables, such as the scripts of one test, is one log."""

from collections.abc import Sequence

import numpy as np

from cosim.logs.cells import Rows
from cosim.logs.table import HeaderScore, Table
from cosim.logs.timeline import usual_step


def best_tables(tables: Sequence[Table], score: HeaderScore) -> list[Table]:
    scores = [score(table.headings) for table in tables]
    return [table for table, points in zip(tables, scores, strict=True) if points == max(scores)]


def joined(parts: Sequence[Rows]) -> Rows:
    """Each part starts one usual step after the one before. The value "first" is 1 on its first row."""
    times = [parts[0].values["time"]]
    for part in parts[1:]:
        time_s = part.values["time"]
        times.append(time_s - time_s[0] + times[-1][-1] + usual_step(time_s))
    values = [
        part.values | {"time": time_s, "first": np.append(1.0, np.zeros(len(time_s) - 1))}
        for part, time_s in zip(parts, times, strict=True)
    ]
    whole = {
        key: np.concatenate([part.get(key, np.broadcast_to(np.nan, len(part["time"]))) for part in values])
        for key in {key for part in values for key in part}
    }
    return Rows(np.concatenate([part.lines for part in parts]), whole, parts[0].clock)
