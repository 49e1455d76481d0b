"""Results of `fit` with chosen draws."""

import json

import numpy as np
import xarray as xr


def fit_of(draws, *, model=None, engine="solve", warnings=(), **settings):
    attrs = {"parameters": list(draws), "settings": settings, "warnings": list(warnings)}
    attrs = {name: json.dumps(value) for name, value in attrs.items()}
    variables = {key: ("draw", np.asarray(values)) for key, values in draws.items()}
    return xr.Dataset(variables, attrs=attrs | {"model": repr(model), "engine": engine})
