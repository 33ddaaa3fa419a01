"""Functions that are compiled only as far as LLVM's intermediate code, for kernels to link in.

numba optimises a called function, generates its machine code, and then does both again inside each
caller. Leaving that to the outermost kernel alone shortens the wait on first use.
"""

import functools
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
from numba.core import compiler, types
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin


class PlainLoops(compiler.Compiler):
    """Compiles a kernel without unrolling or vectorising its loops.

    They are short and already use vectors, so both would make it slower to compile and to run.
    """

    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any) -> None:
        library = target.codegen().create_library("kernel")
        library.enable_object_caching()

        def optimise() -> None:
            tuning = llvm.create_pipeline_tuning_options(speed_level=2)
            tuning.loop_unrolling = tuning.loop_vectorization = tuning.slp_vectorization = False
            passes = llvm.create_pass_builder(target.codegen()._tm, tuning)
            passes.getModulePassManager().run(library._final_module, passes)

        library._optimize_final_module = optimise
        super().__init__(typing, target, library, *rest)


def link_into_callers(function: Any, body_for: Callable[..., Any], options: dict[str, Any]) -> None:
    """Make a compiled call of `function` run the Python function ``body_for(*argument_types)``."""

    @functools.cache
    def lowered(arguments: tuple[Any, ...]) -> Any:
        return _lower(body_for(*arguments), arguments, options)

    class Template(AbstractTemplate):
        key = function

        def generic(self, args: Any, kws: Any) -> Any:
            if kws:
                raise TypeError(f"{function.__name__} takes its arguments by position.")
            arguments = tuple(map(types.unliteral, args))
            return signature(lowered(arguments).signature.return_type, *arguments)

    def call(context: Any, builder: Any, call_signature: Any, values: Any) -> Any:
        callee = lowered(tuple(call_signature.args))
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, callee.signature, values)

    infer_global(function, types.Function(Template))
    lower_builtin(function, types.VarArg(types.Any))(call)


def _lower(body: Any, arguments: tuple[Any, ...], options: dict[str, Any]) -> Any:
    flags: Any = compiler.Flags()
    cpu_target.options.parse_as_flags(flags, {**options, "nopython": True, "_nrt": False})
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = target.codegen().create_library(body.__qualname__)
    library._optimize_final_module = lambda: None
    library._finalize_final_module = lambda: setattr(library, "_finalized", True)
    return compiler.compile_extra(typing, target, body, arguments, None, flags, {}, library=library)
