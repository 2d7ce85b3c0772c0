"""Reading measured logs and traces.

A container (text.py) yields a Table of raw cells. The rest knows no file format: it chooses columns
by their headings, turns cells into numbers, mends the clock and settles the sign of the current.
"""

from cosim.logs.log import Log
from cosim.logs.read import read_log

__all__ = ["Log", "read_log"]
