"""The errors that reach users. The command line turns each into a message and an exit status."""

import difflib
from collections.abc import Iterable


class CosimError(Exception):
    """A build, a run or a check failed."""


class InputError(CosimError, ValueError):
    """A file, a key or an argument is wrong. The message says which, and what to do."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The sentence that follows "unknown name": the nearest known one, or else all of them."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean {by_lower_case[nearest[0]]}?"
    return f"Choose from: {', '.join(by_lower_case.values())}." if by_lower_case else "There are none."
