"""What reading a log gives."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Log:
    """Columns of equal length. One that the file lacks is None; there is a current or a speed."""

    path: Path
    time_s: NDArray[np.float64]  # the log's own clock, or from 0 for dates; may repeat, never falls
    current_A: NDArray[np.float64] | None  # positive on discharge
    speed_m_per_s: NDArray[np.float64] | None  # read only where there is no current
    voltage_V: NDArray[np.float64] | None  # NaN where a reading is missing
    temperature_K: NDArray[np.float64] | None  # likewise
    columns: Mapping[str, str]  # the heading that was taken for each quantity
    sign: str | None  # how the sign of the current was decided
    warnings: tuple[str, ...]
    counted_Ah: NDArray[np.float64] | None = None  # the cycler's count of net discharge since the first row
    part_starts: tuple[int, ...] = (0,)  # the first row of each table, in a file with several
    temperature_option: str = ""  # how whoever read this log would set its temperature

    @property
    def rows(self) -> int:
        return len(self.time_s)

    @property
    def duration_s(self) -> float:
        return float(self.time_s[-1] - self.time_s[0])
