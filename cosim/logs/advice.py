"""Naming an option as the caller writes it: a flag, a key of a scenario's [load], or an argument."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

Place = Literal["python", "command", "scenario", "cell"]  # a table of a cell takes no options
_place: ContextVar[Place] = ContextVar("place", default="python")
_FLAGS = {"columns": "column", "units": "unit", "temperature_degC": "temperature"}


@contextmanager
def called_from(place: Place) -> Iterator[None]:
    token = _place.set(place)
    try:
        yield
    finally:
        _place.reset(token)


def or_set(name: str, value: str) -> str:
    return "" if _place.get() == "cell" else f", or set {option(name, value)}"


def option(name: str, value: str, quantity: str | None = None) -> str:
    place = _place.get()
    if place == "command":
        text = f"{quantity}={value}" if quantity else value
        bare = text.replace("=", "").replace("_", "").isalnum()
        return f"--{_FLAGS.get(name, name)} " + (text if bare else f'"{text}"')
    if place == "scenario":
        return f'load.{name}{f".{quantity}" if quantity else ""} = "{value}"'
    return f'{name} = {{"{quantity}": "{value}"}}' if quantity else f'{name} = "{value}"'
