"""Starts and stops a private Ray that talks to nothing but loopback, or joins the user's cluster."""

import contextlib
import logging
import os
import secrets
import site
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import psutil

from rotable import log
from rotable.agents.kernel import machine_code
from rotable.coordinator import interrupts, ray_cleanup, ray_connection, ray_pickling
from rotable.errors import RunError

#: Left alone, Ray reports its use, asks a public server for its own address, and may upload the folder.
#: A driver that joins a cluster needs no such server: it takes the address of the node that it runs on.
SWITCHES = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
}
# Parts of Ray keep the first token that a process loads, so all our private sessions share one.
_TOKEN = secrets.token_hex(32)
_OBJECT_STORE_BYTES = 2**30  # frames are small, and the default would reserve 30% of memory
_LONGEST_TEMP_FOLDER = 20  # Ray puts sockets deep inside, and their paths have about 100 bytes
_QUIET = {"logging_level": logging.ERROR, "log_to_driver": False}


@contextlib.contextmanager
def ray_session(address: str | None = None) -> Iterator[Any]:
    """Gives the `ray` module, ready for use. A Ray that runs already is used as it is, and left running."""
    with interrupts.held(), _environment(SWITCHES):
        import ray
    if ray.is_initialized():
        yield ray
        return
    # Ray reads two switches when it is imported, which the user may have done before us.
    unswitched = {"ENABLE_RAY_CLUSTER": False, "RAY_ENABLE_UV_RUN_RUNTIME_ENV": False}
    with (
        interrupts.prompt(),
        _environment(SWITCHES),
        _attributes(ray._private.ray_constants, unswitched),
        # Ray would print news of dead actors among the results, and make SIGTERM exit on the spot.
        _attributes(ray._private.worker, {"print_to_stdstream": _log_news}),
        _attributes(ray._private.utils, {"set_sigterm_handler": lambda handler: None}),
    ):
        ray._raylet.AuthenticationTokenLoader.instance().reset_cache()
        with _private(ray) if address is None else _joined(ray, address):
            yield ray


@contextlib.contextmanager
def _joined(ray: Any, address: str) -> Iterator[None]:
    try:
        # Each node has its own install, so only the folders of the user's program are passed on.
        program = {Path.cwd(), Path(sys.argv[0]).resolve().parent}
        folders = [folder for folder in _code_folders() if Path(folder) in program]
        ray_connection.join(ray, address, job_config=_job_config(ray, folders), **_QUIET)
        yield
    finally:
        ray.shutdown()


@contextlib.contextmanager
def _private(ray: Any) -> Iterator[None]:
    parent = None if len(tempfile.gettempdir()) <= _LONGEST_TEMP_FOLDER else "/tmp"
    folder = tempfile.TemporaryDirectory(prefix="rotable-", dir=parent, ignore_cleanup_errors=True)
    with folder as home, _environment(_private_settings()), contextlib.ExitStack() as ending:
        # Ray asks cloud metadata addresses unless it finds this file in the home folder.
        Path(home, "ray_bootstrap_config.yaml").write_text("{}\n")
        earlier = set(psutil.Process().children())
        # Stopped half way, Ray would lose track of what it has started.
        with interrupts.held():
            try:
                with _environment({"HOME": home}):
                    _start(ray, home)
            finally:
                started = set(psutil.Process().children()) - earlier
                watcher = ending.enter_context(ray_cleanup.start_watcher(home, ray_cleanup.family(started)))
                ending.callback(watcher.kill)
                ending.callback(_stop, ray, started)
        yield


def _private_settings() -> dict[str, str]:
    has_token = "RAY_AUTH_TOKEN" in os.environ or "RAY_AUTH_TOKEN_PATH" in os.environ
    return {
        **({} if has_token else {"RAY_AUTH_TOKEN": _TOKEN}),
        # Ray's default starves the actors whenever anything else runs on the machine.
        "RAY_worker_niceness": "0",
        # Workers would look for these under the private home.
        "ROTABLE_CACHE": str(machine_code.cache_folder()),
        "PYTHONUSERBASE": site.getuserbase(),
    }


def _start(ray: Any, folder: str) -> None:
    try:
        ray.init(
            address="local",
            include_dashboard=False,
            object_store_memory=_OBJECT_STORE_BYTES,
            _temp_dir=folder,
            job_config=_job_config(ray, _code_folders()),
            **_QUIET,
        )
    except Exception as error:
        raise RunError(f"Ray did not start: {error}") from error


def _code_folders() -> list[str]:
    """Where this process looks for code, besides the installed packages."""
    folders = (str(Path(entry).absolute()) for entry in sys.path)
    return [folder for folder in folders if not folder.startswith(ray_pickling.installed_folders())]


def _job_config(ray: Any, folders: list[str]) -> Any:
    """Has the workers look for code in `folders`.

    Ray would add the working folder, so a checkout there would run in the actors in place of the driver's
    rotable.
    """

    class WithoutWorkingFolder(ray.job_config.JobConfig):
        def _runtime_env_has_working_dir(self) -> bool:
            return True

    return WithoutWorkingFolder(_py_driver_sys_path=folders[::-1])  # a worker puts each in front in turn


def _stop(ray: Any, started: set[psutil.Process]) -> None:
    with interrupts.held():
        family = ray_cleanup.family(started)
        try:
            ray.shutdown()
        finally:
            ray_cleanup.kill(family)


def _log_news(news: Mapping[str, Any], ignore_prefix: bool) -> None:
    log.info("from Ray", text="\n".join(news["lines"]))


@contextlib.contextmanager
def _attributes(module: Any, values: Mapping[str, Any]) -> Iterator[None]:
    before = {name: getattr(module, name) for name in values}
    vars(module).update(values)
    try:
        yield
    finally:
        vars(module).update(before)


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
