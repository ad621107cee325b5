"""Loads the compiled step, and has it built the first time.

The machine code is kept as an object file, so a later run, or an actor, starts without importing numba.
"""

import ctypes
import functools
import hashlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import llvmlite
import llvmlite.binding as llvm
import platformdirs

from rotable import limits
from rotable.errors import RunError
from rotable.log import get_logger
from rotable.transport import messages

ENTRY_POINT = "rotable_call"

# Another rotable, such as a checkout in the working folder, must not compile in the place of this one.
_COMPILE = (
    "import sys; sys.path.insert(0, sys.argv[1]); import rotable; del sys.path[0]; "
    "from rotable.agents.kernel.compiler import write; write(sys.argv[2])"
)

_engines: list[object] = []  # they own the loaded code


def host_machine() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    features = llvm.get_host_cpu_features().flatten()
    return target.create_target_machine(llvm.get_host_cpu_name(), features, opt=2, jit=True)


@functools.cache
def load() -> Callable[[int, int], int]:
    """The kernel's entry. It takes the address of the tables and a `Call`, and runs without the GIL."""
    path = _object_file()
    if not path.exists():
        _build(path)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), host_machine())
    engine.add_object_file(str(path))
    engine.finalize_object()
    _engines.append(engine)
    return ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64)(
        engine.get_function_address(ENTRY_POINT)
    )


def _build(path: Path) -> None:
    from filelock import FileLock

    with FileLock(path.with_suffix(".lock")):  # of many actors on one host, one compiles
        if path.exists():
            return
        get_logger().warning("compiling the step for this machine, once; it takes 10 to 20 seconds")
        draft = path.with_suffix(".draft")
        command = [sys.executable, "-P", "-c", _COMPILE, str(Path(limits.__file__).parents[1]), str(draft)]
        built = subprocess.run(command, env={**os.environ, "NUMBA_OPT": "0"}, capture_output=True, text=True)
        if built.returncode:
            raise RunError(f"the step could not be compiled:\n{built.stderr[-4000:]}")
        draft.replace(path)


@functools.cache
def _object_file() -> Path:
    """Named by all that the code depends on, so that a stale one is never loaded."""
    digest = hashlib.sha256()
    for source in [*sorted(Path(__file__).parent.glob("*.py")), Path(messages.__file__)]:
        digest.update(source.read_bytes())
    digest.update(repr((limits.STEPS, limits.SET_POINT, limits.SIGNAL, limits.SIGNALS)).encode())
    host = llvm.get_process_triple(), llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    digest.update(repr((host, llvmlite.__version__, bool(os.environ.get("ROTABLE_CHECK_BOUNDS")))).encode())
    return cache_folder() / f"step-{digest.hexdigest()[:20]}.o"


def cache_folder() -> Path:
    for folder in _candidate_folders():
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return folder
    raise RunError("there is no folder to keep the compiled step in; set ROTABLE_CACHE to one")


def _candidate_folders() -> Iterator[Path]:
    if chosen := os.environ.get("ROTABLE_CACHE"):
        yield Path(chosen)
    yield platformdirs.user_cache_path("rotable")
    # Anyone can make a folder here, and we run what we find in it, so it must be our own.
    shared = Path(tempfile.gettempdir(), f"rotable-{os.getuid()}")
    if not shared.exists() or shared.lstat().st_uid == os.getuid():
        yield shared
