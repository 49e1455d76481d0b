"""A model's parameters, from counts of cases."""

import json
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from epitau import results
from epitau.fitting.parameters import by_simulation, verdicts
from epitau.fitting.parameters.by_solver import posterior_by_solver
from epitau.fitting.parameters.likelihood import Likelihood
from epitau.fitting.parameters.observations import Observations
from epitau.fitting.parameters.posterior import Posterior
from epitau.fitting.parameters.priors import NOISE_SIZE, REPORTED, STORED_SCORES
from epitau.fitting.parameters.unknowns import Unknowns
from epitau.model import Model
from epitau.running.blocks import check_place
from epitau.scenarios.scenario import Scenario
from epitau.support import checks, limits
from epitau.support.errors import InputError, held_warnings, warn
from epitau.support.provenance import checksums_of

if TYPE_CHECKING:
    import xarray as xr

_COUNTED = {"incidence": "New cases", "infected": "People infected"}


def fit(
    source: Model | Scenario | Callable[..., Model],
    counts: Any,
    parameters: Mapping[str, Any],
    *,
    observed: str = "incidence",
    start: Any = None,
    noise: str = "negative_binomial",
    engine: str = "solve",
    draws: int = 2000,
    seed: int | None = None,
    workers: int | None = None,
    client: Any = None,
    **settings: Any,
) -> "xr.Dataset":
    """Draw a model's parameters from their posterior, given counts of cases.

    Each count is noise around `reported` times what the model has in its period. A fit that did not converge,
    or whose predictions miss the counts, gives a warning and keeps it in `attrs["warnings"]`.

    Args:
        source: A Model, a Scenario, or a function that takes the parameters and returns a Model.
        counts: From `read_cases`; or a pandas Series by date or by day number; or a list from day 0.
        parameters: A prior for each key: `(low, high)`, which is uniform, or a SciPy distribution. The keys
            are those of `sweep`, and "reported". A fitted "initial" is a share of the population.
        observed: What was counted: "incidence", "infected" at the end of each day, or the name of an outcome.
        start: The date, or the day number of the counts, on which the model's day 1 falls. The index cases
            are infected just before it. By default it is the first date, or day 1.
        noise: "negative_binomial", whose size is fitted too, or "poisson".
        engine: "solve", or "simulate", which also allows for the outbreak's own chance and for the network.
        draws: The number of draws.
        seed: The seed. Without one, a fresh seed is drawn and recorded in the result.
        workers: The number of processes. By default, one for each core once the fit has proved long.
        client: A `dask.distributed.Client` to run on, in place of processes.
        **settings: `reported`, the share of events that are counted, which is otherwise 1; `days`, to predict
            beyond the counts; and keywords of the engine, such as `initial` and `method`. With "simulate",
            `runs` is the number of outbreaks like the counts to learn from, by default four for each draw.

    Returns:
        A Dataset with each parameter over `draw`, under its key; `noise_size` likewise; `predicted` counts
        over `draw` and `time`; and the `observed` counts. It is the same for any `workers` or `client`.

    Examples:
        >>> model = et.Model(et.profiles.Markov(2), et.contacts.FullyMixed(800))
        >>> cases = [0, 2, 7, 12, 41, 66, 139, 150, 137, 87, 45, 28, 13, 5]
        >>> fitted = et.fit(model, cases, {"r0": (1, 6)}, initial=1, seed=1)
        >>> round(float(fitted.r0.median()), 1)
        2.9
    """
    checks.choice("engine", engine, ("solve", "simulate"))
    checks.choice("noise", noise, ("negative_binomial", "poisson"))
    draws, seed = checks.whole("draws", draws, least=1), checks.seed(seed)
    check_place(workers, client)
    recorded: dict[str, Any] = {name: settings[name] for name in ("days", "runs") if name in settings}
    observations = Observations.checked(counts, observed, start, settings.pop("days", None))
    limits.fits_in_memory("The fit", 100 * draws * len(observations.used), "Use fewer draws.")
    if engine == "simulate":
        usual = max(by_simulation.RUNS_PER_DRAW * draws, by_simulation.LEAST_RUNS)
        runs = checks.whole("runs", settings.pop("runs", usual), least=by_simulation.LEAST_RUNS)
    with held_warnings():  # Those that the fitted model still gives are passed on below.
        unknowns = Unknowns.checked(source, parameters, engine, noise, settings)
        _check_counts_against(unknowns, observations)

    rng = np.random.default_rng(seed)
    if engine == "solve":
        posterior = posterior_by_solver(Likelihood(unknowns, observations), draws, rng, workers, client)
    else:
        simulator = by_simulation.Simulator(unknowns, observations, seed)
        posterior = by_simulation.posterior_by_simulation(simulator, draws, runs, rng, workers, client)

    faults = verdicts.faults(posterior)
    by_prior = (verdicts.caution(prior, posterior.scores[:, at]) for at, prior in enumerate(unknowns.priors))
    cautions = [*filter(None, by_prior), *dict.fromkeys(posterior.warnings)]
    for message in (*faults, *cautions):
        warn(message)
    result = _dataset(unknowns, observations, posterior).isel(draw=slice(draws))
    result.attrs = _provenance(unknowns, observations, posterior, recorded)
    result.attrs |= {
        "noise": noise,
        "seed": seed,
        "warnings": json.dumps(faults),
        "cautions": json.dumps(cautions),
    }
    return result


def _check_counts_against(unknowns: Unknowns, observations: Observations) -> None:
    """Refuse counts that the model does not have, or that even its largest population is too small for."""
    models, refusal = [], None
    for point in unknowns.points(np.outer([0, 4, -4], np.ones(unknowns.count))):
        try:
            models.append(unknowns.case(point)[0])
        except InputError as error:
            refusal = refusal or error
    if refusal and not models:
        raise refusal
    checks.choice("observed", observations.observed, (*_COUNTED, *models[0].outcomes))
    size = max(model.contacts.size for model in models)
    observations.check_population(size, can_recur=models[0].immunity is not None)


def _dataset(unknowns: Unknowns, observations: Observations, posterior: Posterior) -> "xr.Dataset":
    import xarray as xr

    periods, values = observations.periods, unknowns.values(posterior.scores)
    variables: dict[str, Any] = {
        prior.key: (
            "draw",
            values[prior.key],
            {"prior": prior.text, "prior_values": prior.values(STORED_SCORES)},
        )
        for prior in unknowns.priors
    }
    if unknowns.has_noise_size:
        meaning = {"long_name": "size of the negative binomial noise"}
        variables[NOISE_SIZE] = ("draw", unknowns.noise_sizes(posterior.scores), meaning)
    meaning = {"long_name": _COUNTED.get(observations.observed, f"New cases: {observations.observed}")}
    variables["predicted"] = (("draw", "time"), posterior.predicted.astype(np.int64), meaning)
    variables["observed"] = ("time", np.where(observations.used, periods.count, np.nan), meaning)
    coords: dict[str, Any] = {"draw": np.arange(len(posterior.scores)), "time": periods.labels(periods.last)}
    if (periods.lengths > 1).any():
        coords["period_days"] = ("time", periods.lengths)
    return xr.Dataset(variables, coords)


def _provenance(
    unknowns: Unknowns, observations: Observations, posterior: Posterior, recorded: dict[str, Any]
) -> dict[str, Any]:
    with held_warnings():
        models = [unknowns.case(point)[0] for point in unknowns.points(posterior.scores[:5])]
    keys, periods, day_one = (
        [prior.key for prior in unknowns.priors],
        observations.periods,
        observations.day_zero + 1,
    )
    settings = unknowns.fixed_settings() | recorded
    attrs = results.provenance(models, unknowns.engine, settings, unknowns.source.description)
    return attrs | {
        "checksums": json.dumps(json.loads(attrs["checksums"]) | checksums_of(observations.counts)),
        "parameters": json.dumps(keys),
        "observed": observations.observed,
        "start": periods.name(day_one) if periods.dated else day_one,
        **({} if REPORTED in keys else {REPORTED: unknowns.reported}),
        "converged": int(posterior.unconverged is None),
        **posterior.diagnostics,
    }
