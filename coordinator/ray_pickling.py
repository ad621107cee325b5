"""Sends a user's law to nodes that do not have its files."""

import contextlib
import pickle
import site
import sys
import sysconfig
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from rotable.errors import InputError


@dataclass(frozen=True)
class _Parcel:
    """Arrives as the value that it holds."""

    pickled: bytes

    def __reduce__(self) -> tuple[Callable[[bytes], Any], tuple[bytes]]:
        return pickle.loads, (self.pickled,)


def put(ray: Any, value: object) -> Any:
    """Like `ray.put`, but code that is not in an installed package travels too."""
    try:
        with _by_value(ray.cloudpickle, _users_modules()):
            pickled = ray.cloudpickle.dumps(value)
    except Exception:
        # The law's module may hold a lock or an open file. A node that can import it needs no copy.
        try:
            pickled = ray.cloudpickle.dumps(value)
        except Exception as error:
            raise InputError(f"the controller cannot be sent to Ray's workers: {error}") from error
    return ray.put(_Parcel(pickled))


def installed_folders() -> tuple[str, ...]:
    """Where the standard library and installed packages lie. Each node has its own."""
    return sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()


def _users_modules() -> list[ModuleType]:
    installed = installed_folders()
    return [
        module
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType)
        and isinstance(file := vars(module).get("__file__"), str)
        and file.endswith(".py")
        and not file.startswith(installed)
        and name == module.__name__
        and name.partition(".")[0] not in ("rotable", "ray")
    ]


@contextlib.contextmanager
def _by_value(cloudpickle: Any, modules: list[ModuleType]) -> Iterator[None]:
    already = cloudpickle.list_registry_pickle_by_value()
    with contextlib.ExitStack() as undo:
        for module in modules:
            if module.__name__ not in already:
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
        yield
