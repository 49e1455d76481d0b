"""Errors in a scenario's table, with their advice in the spelling of TOML."""

import ast
import re
from collections.abc import Collection
from typing import Self

from epitau.scenarios.toml import inline, plain
from epitau.support.errors import InputError

_PYTHON_VALUE = r"""'[^']*'|"[^"]*"|\{[^{}]*\}|\[[^\[\]]*\]|True|False|\d+(?:\.\d+)?"""


class TableError(InputError):
    """The refusal of a scenario's table, with the options that it suggests respelled as TOML.

    Attributes:
        example: The first option that it suggests, as KEY=VALUE with a dotted key, or "".
    """

    example = ""

    @classmethod
    def of(cls, where: str, message: str, options: Collection[str]) -> Self:
        examples = []

        def respelled(found: re.Match[str]) -> str:
            if found[1] not in options:
                return found[0]
            try:
                value = plain(ast.literal_eval(found[2]))
            except (ValueError, SyntaxError, TypeError):
                examples.append(f"{where}.{found[1]}=VALUE")
                return found[0]
            # Where the message offers a choice of words or numbers, the example must not make it.
            is_spelled_out = isinstance(value, bool | list | dict)
            examples.append(f"{where}.{found[1]}={inline(value) if is_spelled_out else 'VALUE'}")
            return f"{found[1]}={inline(value)}"

        error = cls(f"[{where}] " + re.sub(rf"(\w+)=({_PYTHON_VALUE}|)", respelled, message))
        named = [name for name in options if re.search(rf"`{name}`" if name.isalpha() else name, message)]
        error.example = [*examples, *(f"{where}.{name}=VALUE" for name in named), ""][0]
        return error
