"""Within a kernel, an index that is computed never counts from the end of its array.

Numba tests every signed index for being negative, which is a tenth of the work of an inner loop. Here they
are all taken as unsigned. A constant index alone, as in `starts[-1]`, keeps its usual meaning.
"""

from typing import Any

from numba import types
from numba.core import ir
from numba.core.compiler_machinery import FunctionPass, register_pass


@register_pass(mutates_CFG=False, analysis_only=False)
class ForwardIndices(FunctionPass):  # type: ignore[misc]
    _name = "epitau_forward_indices"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for call, signature in list(state.calltypes.items()):
            is_look_up = isinstance(call, ir.SetItem) or getattr(call, "op", None) == "getitem"
            if is_look_up and isinstance(signature.args[0], types.Array):
                array, index, *value = state.calltypes.pop(call).args
                state.calltypes[call] = signature.replace(args=(array, _unsigned(index), *value))
        return True


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple) and all(isinstance(part, types.Integer) for part in index):
        return types.UniTuple(types.uintp, len(index))
    return types.uintp if isinstance(index, types.Integer) else index
