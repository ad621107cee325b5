"""Reads the settings of a run on Ray, and changes Ray's own for the length of a block."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from typing import Any

from rotable.errors import InputError


def seconds_in(variable: str, default: float) -> float:
    """A bound on waiting that the user may set in the environment."""
    text = os.environ.get(variable) or str(default)
    with contextlib.suppress(ValueError):
        if 0 < float(text) <= 1e9:
            return float(text)
    raise InputError(f"{variable}={text}: give a number of seconds above 0")


@contextlib.contextmanager
def environment(values: Mapping[str, str | None]) -> Iterator[None]:
    """A variable whose value is None is unset."""
    before = {name: os.environ.get(name) for name in values}
    _set(values)
    try:
        yield
    finally:
        _set(before)


@contextlib.contextmanager
def attributes(module: Any, values: Mapping[str, Any]) -> Iterator[None]:
    before = {name: getattr(module, name) for name in values}
    vars(module).update(values)
    try:
        yield
    finally:
        vars(module).update(before)


@contextlib.contextmanager
def authentication(ray: Any, variables: Mapping[str, str]) -> Iterator[None]:
    """Ray remembers the mode and the token that it read first, so it is made to read them again."""
    try:
        with environment(variables):
            _read_again(ray)
            yield
    finally:
        _read_again(ray)


def _read_again(ray: Any) -> None:
    ray._raylet.Config.initialize("")
    ray._raylet.AuthenticationTokenLoader.instance().reset_cache()


def _set(values: Mapping[str, str | None]) -> None:
    for name, value in values.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value
