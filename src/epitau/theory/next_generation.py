"""The next-generation matrix of the stage equations."""

import numpy as np

from epitau.model import Model, checked_model, parts_of
from epitau.profiles.curve import SAMPLINGS
from epitau.support import checks, limits
from epitau.support.checks import Floats
from epitau.support.errors import InputError


def next_generation_matrix(model: Model, stages: int, *, sampling: str = "mean") -> Floats:
    """The matrix -TΣ⁻¹ of the stage equations (Diekmann et al. 2010), whose spectral radius is R0.

    Rows and columns run over stages, then the profiles of a mixture, then groups or classes of degree.
    Entry (i, j) is the share of i that a unit share of j goes on to infect, so only the rows of the first
    stage are not zero. A `Markov` profile is classic SIR, and uses only the first stage. The matrix
    describes the start of an outbreak, so waning immunity and imports do not enter it.

    Args:
        model: A model without interventions.
        stages: The number of stages.
        sampling: Whether a stage has the "mean" rate, or that at its "start" or "end".

    Examples:
        >>> model = et.Model(et.profiles.Constant(6), et.contacts.FullyMixed(), r0=3)
        >>> et.next_generation_matrix(model, stages=3)[0].round(6)
        array([3., 2., 1.])
    """
    if checked_model(model).interventions:
        raise InputError(
            f"next_generation_matrix has no place for {model.interventions[0]!r}. Use "
            "analyze(model).r_effective, or model.replace(interventions=())."
        )
    stages = checks.whole("stages", stages, least=1)
    limits.at_most("stages", stages, limits.STAGES, "Use fewer; the radius is the same.")
    checks.choice("sampling", sampling, SAMPLINGS)
    courses, mixing = parts_of(model).courses, parts_of(model).structure.mixing()
    newly_infected = len(courses) * len(mixing.share)
    size = stages * newly_infected
    fix = "Use fewer stages, or analyze(model).r0 for its radius."
    limits.fits_in_memory(f"A matrix of {size:,} rows", 8 * size**2, fix, limit=limits.RESULT_BYTES)
    masses = np.zeros((stages, len(courses)))
    for column, (course, weight) in enumerate(courses):
        count = 1 if course.memoryless else stages
        edges = np.linspace(0, course.curve.duration, count + 1)
        masses[:count, column] = weight * course.curve.cut(edges, sampling)
    remaining = np.cumsum(masses[::-1], axis=0)[::-1].ravel()
    matrix = np.zeros((size, size))
    first_stage = matrix[:newly_infected].reshape(len(courses), len(mixing.share), size)
    first_stage[:] = np.kron(remaining, mixing.receive @ mixing.send)
    return matrix
