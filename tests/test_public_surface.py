"""The public names, signatures and flags are supported for good. Run this file to rewrite their list."""

import inspect
import subprocess
import sys
from pathlib import Path

import typer

import epitau as et

LIST = Path(__file__).with_name("public_surface.txt")


def public_objects():
    modules = [et, et.profiles, et.contacts, et.interventions, et.plot]
    for module in modules:
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.ismodule(value) or name == "__version__":
                continue
            yield path, value
            if inspect.isclass(value) and not issubclass(value, BaseException):
                annotated = {name for base in value.__mro__ for name in vars(base).get("__annotations__", ())}
                for member in sorted(name for name in {*dir(value), *annotated} if not name.startswith("_")):
                    yield f"{path}.{member}", getattr(value, member, None)


def signature(value):
    if not callable(value) or (inspect.isclass(value) and issubclass(value, BaseException)):
        return ""
    found = inspect.signature(value)
    bare = [parameter.replace(annotation=parameter.empty) for parameter in found.parameters.values()]
    return str(inspect.Signature(bare))


def commands():
    from epitau.cli.app import app

    group = typer.main.get_command(app)
    for name, command in {"": group, **group.commands}.items():
        for parameter in command.params:
            yield " ".join(
                filter(None, ["epitau", name, "/".join(parameter.opts + parameter.secondary_opts)])
            )


def surface():
    return [path + signature(value) for path, value in public_objects()] + sorted(commands())


def test_the_surface_is_the_listed_one():
    assert surface() == LIST.read_text("utf-8").splitlines()


def test_every_public_function_and_class_has_an_example():
    documented = [(path, value) for path, value in public_objects() if callable(value)]
    assert len(documented) > 50
    assert [path for path, value in documented if ">>>" not in (value.__doc__ or "")] == []


def test_the_reference_lists_every_public_name():
    reference = (LIST.parents[1] / "docs" / "reference.md").read_text("utf-8").split()
    assert [name for name in et.__all__ if name != "__version__" and f"epitau.{name}" not in reference] == []


def test_importing_loads_nothing_heavy():
    program = "import sys, epitau; print(sorted({'numpy', 'numba', 'xarray', 'pandas'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


if __name__ == "__main__":
    LIST.write_text("\n".join(surface()) + "\n", "utf-8")
