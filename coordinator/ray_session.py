"""Starts and stops a private Ray that talks to nothing but loopback, or joins the user's cluster."""

import contextlib
import logging
import os
import secrets
import site
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import psutil

from rotable import log
from rotable.agents.actor import HOME_VARIABLES
from rotable.agents.kernel import machine_code
from rotable.coordinator import host, interrupts, ray_cleanup, ray_connection, ray_pickling, ray_sharing
from rotable.coordinator.ray_settings import attributes, authentication, environment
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
_OBJECT_STORE_SHARE = 0.3  # the most that it takes of a small container's memory
_LONGEST_TEMP_FOLDER = 20  # Ray puts sockets deep inside, and their paths have about 100 bytes
_QUIET = {"logging_level": logging.ERROR, "log_to_driver": False}
_JOB_VARIABLE = "RAY_JOB_CONFIG_JSON_ENV_VAR"  # `ray job submit` sets it for the command that it runs

_private_is_up = threading.Event()


def is_private(address: str | None) -> bool:
    """Whether a session would be on a Ray of our own, and not on one that the user started."""
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        return _private_is_up.is_set()
    return address is None and _JOB_VARIABLE not in os.environ


@contextlib.contextmanager
def ray_session(address: str | None = None) -> Iterator[Any]:
    """Gives the `ray` module, ready for use. A Ray that runs already is used as it is, and left running."""
    with contextlib.ExitStack() as ending:
        with ray_sharing.door:
            with interrupts.held(), environment(SWITCHES):
                import ray
            ending.enter_context(ray_sharing.counted(ray))
            if ray.is_initialized():
                ray_connection.refuse_client(ray)
            else:
                ending.enter_context(ray_sharing.ended_last(_connected(ray, address)))
        yield ray


@contextlib.contextmanager
def _connected(ray: Any, address: str | None) -> Iterator[None]:
    # Ray reads two switches when it is imported, which the user may have done before us.
    unswitched = {"ENABLE_RAY_CLUSTER": False, "RAY_ENABLE_UV_RUN_RUNTIME_ENV": False}
    with (
        interrupts.prompt(),
        environment(SWITCHES),
        attributes(ray._private.ray_constants, unswitched),
        # Ray would print news of dead actors among the results, and make SIGTERM exit on the spot.
        attributes(ray._private.worker, {"print_to_stdstream": _log_news}),
        attributes(ray._private.utils, {"set_sigterm_handler": lambda handler: None}),
        _private(ray) if is_private(address) else _joined(ray, "auto" if address is None else address),
    ):
        yield


@contextlib.contextmanager
def _joined(ray: Any, address: str) -> Iterator[None]:
    # Each node has its own install, so only the folders of the user's program are passed on.
    program = {Path.cwd(), Path(sys.argv[0]).resolve().parent}
    folders = [folder for folder in _code_folders() if Path(folder) in program]
    # Older versions of Ray send no token unless told to. A job inherits the mode of its cluster.
    is_told = "RAY_AUTH_MODE" in os.environ or _JOB_VARIABLE in os.environ
    with authentication(ray, {} if is_told else {"RAY_AUTH_MODE": "token"}):
        try:
            ray_connection.join(ray, address, job_config=_job_config(ray, folders), **_QUIET)
            yield
        finally:
            ray.shutdown()


@contextlib.contextmanager
def _private(ray: Any) -> Iterator[None]:
    with (
        tempfile.TemporaryDirectory(
            prefix="rotable-", dir=_short_folder(), ignore_cleanup_errors=True
        ) as home,
        environment(_private_settings()),
        authentication(ray, _private_token()),
        contextlib.ExitStack() as ending,
    ):
        # Ray asks cloud metadata addresses unless it finds this file in the home folder.
        Path(home, "ray_bootstrap_config.yaml").write_bytes(b"{}\n")
        earlier = set(psutil.Process().children())
        # Stopped half way, Ray would lose track of what it has started.
        with interrupts.held():
            try:
                with environment(dict.fromkeys(HOME_VARIABLES, home)):
                    _start(ray, home)
            finally:
                started = set(psutil.Process().children()) - earlier
                watcher = ending.enter_context(ray_cleanup.start_watcher(home, ray_cleanup.family(started)))
                ending.callback(watcher.kill)
                ending.callback(_stop, ray, started)
        ending.callback(_private_is_up.clear)
        _private_is_up.set()
        yield


def _short_folder() -> str:
    """On Windows, Ray's sockets have no paths, and there is no /tmp."""
    usual = tempfile.gettempdir()
    is_too_long = sys.platform != "win32" and len(usual) > _LONGEST_TEMP_FOLDER
    return "/tmp" if is_too_long and os.access("/tmp", os.W_OK) else usual


def _private_token() -> dict[str, str]:
    has_token = os.environ.get("RAY_AUTH_TOKEN") or os.environ.get("RAY_AUTH_TOKEN_PATH")
    return {"RAY_AUTH_MODE": "token", **({} if has_token else {"RAY_AUTH_TOKEN": _TOKEN})}


def _private_settings() -> dict[str, str]:
    return {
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
            object_store_memory=min(_OBJECT_STORE_BYTES, int(_OBJECT_STORE_SHARE * host.memory())),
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
