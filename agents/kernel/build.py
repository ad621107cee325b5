"""Compiles the step to an object file: `python -m rotable.agents.kernel.build FILE`.

Numba only types and lowers the functions. LLVM then optimises them once, as one module.
"""

import gc
import sys
from pathlib import Path

import llvmlite.binding as llvm
import numba

from rotable.agents.kernel import step
from rotable.agents.kernel.language import TABLES_TYPE
from rotable.agents.kernel.native import ENTRY, host_machine


def build() -> bytes:
    signature = numba.int64(TABLES_TYPE, numba.int64)
    function = numba.cfunc(signature, _nrt=False, error_model="numpy")(step.call)
    module = llvm.parse_assembly(function.inspect_llvm())
    for symbol in (*module.functions, *module.global_variables):
        if symbol.name == function.native_name:
            symbol.name = ENTRY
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


if __name__ == "__main__":
    gc.disable()
    Path(sys.argv[1]).write_bytes(build())
