"""Starts and stops a private Ray that talks to nothing but loopback."""

import contextlib
import logging
import os
import secrets
import site
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from rotable.agents.kernel import native
from rotable.scenario.errors import RunError

#: Left alone, Ray reports its use, asks a public server for its own address, and may upload the folder.
SWITCHES = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
}
# Ray keeps the first token that a process loads, so all our sessions share one.
_TOKEN = secrets.token_hex(32)
_OBJECT_STORE_BYTES = 2**30  # frames are small, and the default would reserve 30% of memory


@contextlib.contextmanager
def ray_session() -> Iterator[Any]:
    """Gives the `ray` module, ready for use. A Ray that runs already is used as it is, and left running."""
    with _environment(SWITCHES):
        import ray
    if ray.is_initialized():
        yield ray
        return
    with tempfile.TemporaryDirectory(prefix="rotable-ray-") as home, _environment(_private_settings()):
        # Ray asks cloud metadata addresses unless it finds this file in the home folder.
        Path(home, "ray_bootstrap_config.yaml").write_text("{}\n")
        try:
            with _environment({"HOME": home}):
                _start(ray)
            yield ray
        finally:
            ray.shutdown()


def _private_settings() -> dict[str, str]:
    has_token = "RAY_AUTH_TOKEN" in os.environ or "RAY_AUTH_TOKEN_PATH" in os.environ
    return {
        **SWITCHES,
        **({} if has_token else {"RAY_AUTH_TOKEN": _TOKEN}),
        # Workers would look for these under the private home.
        "ROTABLE_CACHE": str(native.cache_folder()),
        "PYTHONUSERBASE": site.getuserbase(),
    }


def _start(ray: Any) -> None:
    # Ray reads two switches when it is imported, which the user may have done before us.
    constants = ray._private.ray_constants
    constants.ENABLE_RAY_CLUSTER = constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV = False
    try:
        ray.init(
            address="local",
            include_dashboard=False,
            object_store_memory=_OBJECT_STORE_BYTES,
            logging_level=logging.ERROR,
            log_to_driver=False,
        )
    except Exception as error:
        raise RunError(f"Ray did not start: {error}") from error


@contextlib.contextmanager
def _environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
