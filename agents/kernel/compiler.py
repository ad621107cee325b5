"""Compiles the step to an object file, in a process that `machine_code` starts.

Numba only types and lowers the functions. LLVM then optimises them once, as one module.
"""

import gc
from pathlib import Path

import llvmlite.binding as llvm
import numba

from rotable.agents.kernel import step
from rotable.agents.kernel.machine_code import ENTRY_POINT, host_machine
from rotable.agents.kernel.numba_extension import TABLES_TYPE


def build() -> bytes:
    signature = numba.int64(TABLES_TYPE, numba.int64)
    function = numba.cfunc(signature, _nrt=False, error_model="numpy")(step.call)
    module = llvm.parse_assembly(function.inspect_llvm())
    for symbol in (*module.functions, *module.global_variables):
        if symbol.name == function.native_name:
            symbol.name = ENTRY_POINT
        elif not symbol.is_declaration:
            symbol.linkage = "internal"

    for inner in module.functions:
        if inner.linkage == llvm.Linkage.internal and b"alwaysinline" not in b" ".join(inner.attributes):
            inner.add_function_attribute("noinline")  # keeps the busy loops small, and the build short

    machine = host_machine()
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization, options.loop_unrolling = True, False
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    return machine.emit_object(module)


def write(path: str) -> None:
    gc.disable()  # the process is about to end, and collecting would only slow numba down
    Path(path).write_bytes(build())
