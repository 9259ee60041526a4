"""Turns the kernels into one object file: numba translates them, LLVM optimises them once."""

import llvmlite.binding as llvm

from pomdpviz.solver.kernels.entry import run
from pomdpviz.solver.native.loader import ENTRY_SYMBOL, host_machine


def compile_kernels() -> bytes:
    (compiled,) = run.overloads.values()  # type: ignore[attr-defined]
    module = llvm.parse_assembly(compiled.library.get_llvm_str())
    for symbol in (*module.functions, *module.global_variables):
        if symbol.name == compiled.fndesc.mangled_name:
            symbol.name = ENTRY_SYMBOL
        elif not symbol.is_declaration:
            symbol.linkage = "internal"

    # The hot loops are short and already use lanes; unrolling them only adds set-up time.
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    options.loop_unrolling = options.loop_vectorization = options.slp_vectorization = False
    machine = host_machine()
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    return bytes(machine.emit_object(module))
