"""What both pages share: the templates, and the account of what went in."""

import json
from collections.abc import Iterable
from functools import cache, partial
from typing import Any

import jinja2
import xarray as xr

from epitau.model import Model, parts_of
from epitau.report import numbers, privacy
from epitau.report.facts import settings
from epitau.support.checks import shown
from epitau.version import VERSION

_ABSENT = "None in this model"


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("epitau.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "figure": numbers.figure,
        "percent": numbers.percent,
        "reproductive": numbers.reproductive,
    }
    return environment


def render(template: str, result: xr.Dataset, warnings: Iterable[object], **content: Any) -> str:
    """A page, with the provenance of `result` at its foot."""
    given = {name: value for name, value in settings(result).items() if value not in (None, [])}
    options = ", ".join(f"{name} = {value}" for name, value in given.items())
    page = _templates().get_template(template)
    checksums = json.loads(result.attrs.get("checksums", "{}"))
    names = privacy.short_names(content["repeat"], checksums)
    short = partial(privacy.shortened, names=names)
    content["repeat"] = privacy.portable(content["repeat"], names)
    content["inputs"] = [
        (name, short(text), [*map(short, notes)])
        for name, text, notes in content["inputs"]
        if text != _ABSENT
    ]
    text = page.render(
        warnings=list(dict.fromkeys(short(str(warning)) for warning in warnings)),
        version=VERSION,
        seed=result.attrs.get("seed"),
        options=options if len(options) <= 400 else options[:400] + "…",
        checksums=checksums,
        **content,
    )
    # A file name that is not valid text must not stop the page from being written.
    return text.encode(errors="backslashreplace").decode()


def inputs(model: Model) -> list[tuple[str, str, tuple[str, ...]]]:
    """Each part of a model: its name, its description, and what was read or assumed for it."""
    scaling = ", ".join(f"{name} = {value:g}" for name, value in parts_of(model).scaling.items())
    factor = f"{scaling}, which multiplies the profile's rates by {numbers.figure(model.scale, 4)}"
    return [
        ("Profile", repr(model.profile), model.profile.notes),
        ("Contacts", repr(model.contacts), model.contacts.notes),
        ("Scaling", factor if scaling else "None: the rates stand as given", ()),
        ("Interventions", ", ".join(map(repr, model.interventions)) or "None", ()),
        ("Outcomes", ", ".join(f"{name}: {rule!r}" for name, rule in model.outcomes.items()) or _ABSENT, ()),
        ("Immunity", _ABSENT if model.immunity is None else f"Lasts for {shown(model.immunity)} days", ()),
        ("Imports", f"A hazard of {model.imports:g} a day for each person" if model.imports else _ABSENT, ()),
    ]
