"""Compiles the step to an object file for each variant, in a process that `machine_code` starts.

Numba only types and lowers the functions. LLVM then optimises them once, as one module.
"""

import gc
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import msgpack
import numba
from numba.core import codegen
from numba.core.registry import cpu_target

from rotable.agents.kernel import step
from rotable.agents.kernel.machine_code import ENTRY_POINT, host_machine
from rotable.agents.kernel.numba_extension import IS_FULL, TABLES_TYPE

_OUR_PREFIX = "_ZN7rotable"  # as numba mangles the names


def write(path: str) -> None:
    gc.disable()  # the process is about to end, and collecting would only slow numba down
    module, entry = _lower()
    Path(path).write_bytes(msgpack.packb([_optimise(module.clone(), entry, is_full) for is_full in (0, 1)]))


def _lower() -> tuple[llvm.ModuleRef, str]:
    """All the functions in one module, and the name of the entry. Numba cannot run anything afterwards.

    Left alone, it would make machine code of each function together with all that it calls, which takes
    most of the time and is never used.
    """
    cpu_target.target_context.refresh()
    whole = llvm.parse_assembly("")

    class Collector(codegen.JITCodeLibrary):
        def add_llvm_module(self, module: llvm.ModuleRef) -> None:
            whole.link_in(module)

        def finalize(self) -> None:
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            return 0

    generator: Any = cpu_target.target_context.codegen()
    generator._library_class, generator.set_env = Collector, lambda name, environment: None
    signature = numba.int64(TABLES_TYPE, numba.int64)
    return whole, numba.cfunc(signature, _nrt=False, error_model="numpy")(step.call).native_name


def _optimise(module: llvm.ModuleRef, entry: str, is_full: int) -> bytes:
    machine = host_machine()
    module.link_in(llvm.parse_assembly(f"@{IS_FULL} = constant i8 {is_full}"))
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    for symbol in (*module.functions, *module.global_variables):
        if symbol.name == entry:
            symbol.name = ENTRY_POINT
        elif not symbol.is_declaration:
            symbol.linkage = "internal"

    for function in module.functions:
        is_ours = function.name.startswith(_OUR_PREFIX)  # numba's own, such as `max`, are best inlined
        if is_ours and b"alwaysinline" not in b" ".join(function.attributes):
            function.add_function_attribute("noinline")  # keeps the busy loops small, and the build short

    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization, options.loop_unrolling = True, False
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    return machine.emit_object(module)
