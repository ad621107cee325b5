"""Loads the compiled step, and has it built the first time.

The machine code is kept in a file, with both of its `variants`, so a later run, or an actor, starts without
importing numba. A checksum follows it, since LLVM crashes the process on a damaged one.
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
import msgpack
import platformdirs

from rotable import limits
from rotable.errors import RunError
from rotable.log import get_logger
from rotable.transport import messages

ENTRY_POINT = "rotable_call"

_CHECKSUM_BYTES = 32

# Another rotable, such as a checkout in the working folder, must not compile in the place of this one.
_COMPILE = (
    "import sys; sys.path.insert(0, sys.argv[1]); import rotable; del sys.path[0]; "
    "sys.path.append(sys.argv[2]); from rotable.agents.kernel.compiler import write; write(sys.argv[3])"
)

_loaded: list[object] = []  # LLVM owns the loaded code, and borrows the bytes that it came from


def host_machine() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    features = llvm.get_host_cpu_features().flatten()
    return target.create_target_machine(llvm.get_host_cpu_name(), features, opt=2, jit=True)


@functools.cache
def load(lean: bool = False) -> Callable[[int, int], int]:
    """The kernel's entry. It takes the address of the tables and a `Call`, and runs without the GIL."""
    path = _object_file()
    code = msgpack.unpackb(_read(path) or _build(path))[not lean]
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), host_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _loaded.append((engine, code))
    return ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64)(
        engine.get_function_address(ENTRY_POINT)
    )


def _read(path: Path) -> bytes | None:
    """The code, if the file is there and whole."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    code = stored[:-_CHECKSUM_BYTES]
    return code if stored == _sealed(code, path) else None


def _sealed(code: bytes, path: Path) -> bytes:
    return code + hashlib.sha256(path.name.encode() + code).digest()


def _build(path: Path) -> bytes:
    from filelock import FileLock

    draft = path.with_suffix(".draft")
    try:
        with FileLock(path.with_suffix(".lock")):  # of many actors on one host, one compiles
            if code := _read(path):
                return code
            if path.exists():
                get_logger().warning(f"{path} is damaged, and will be replaced")
            get_logger().warning("compiling the step for this machine, once; it takes about half a minute")
            _compile(draft)
            code = draft.read_bytes()
            draft.write_bytes(_sealed(code, path))
            draft.replace(path)
            return code
    except OSError as error:
        cause = f"the compiled step cannot be kept here: {error.strerror or error}"
        raise RunError(f"{path.parent}: {cause}; set ROTABLE_CACHE to another folder") from error


def _compile(target: Path) -> None:
    """In a process that sees neither the user's settings for numba nor the files of the working folder."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    folders = map(os.path.realpath, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    search_path = os.pathsep.join(folder for folder in folders if folder != os.path.realpath(os.curdir))
    ours, libraries = (Path(str(module.__file__)).absolute().parents[1] for module in (limits, llvmlite))
    built = subprocess.run(
        [sys.executable, "-P", "-W", "ignore", "-c", _COMPILE, ours, libraries, target],
        cwd=target.parent,  # numba reads a file of settings where it starts
        env=environment | {"NUMBA_OPT": "0", "PYTHONPATH": search_path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
    )
    if built.returncode:
        raise RunError(f"the step could not be compiled:\n{built.stderr[-4000:].decode(errors='replace')}")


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
        yield Path(chosen).absolute()
    yield platformdirs.user_cache_path("rotable")
    if sys.platform == "win32" or not hasattr(os, "getuid"):  # each user has a temporary folder there
        yield Path(tempfile.gettempdir(), "rotable")
        return
    # Anyone can make a folder here, and we run what we find in it, so it must be our own.
    shared = Path(tempfile.gettempdir(), f"rotable-{os.getuid()}")
    if not shared.exists() or shared.lstat().st_uid == os.getuid():
        yield shared
