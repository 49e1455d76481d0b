"""The classic SIR epidemic that a model is set beside."""

from epitau.model import Model, parts_of
from epitau.profiles import Markov
from epitau.profiles.base import ends_at_cut_off
from epitau.support.errors import InputError


def classic_sir(model: Model) -> Model | None:
    """Classic SIR with the model's contacts, interventions, R0 and mean duration of infection.

    Where the duration is only the point at which the profile was cut off, the generation time is matched.

    It is None if the model is classic SIR already, if nobody transmits, if immunity wanes, or if an
    intervention needs viral loads or symptoms, which classic SIR does not have.
    """
    courses = parts_of(model).courses
    is_sir = len(courses) == 1 and courses.members[0].memoryless
    if courses.exposure == 0 or is_sir or model.immunity is not None:
        return None
    days = courses.generation_time if ends_at_cut_off(model.profile) else model.profile.mean_duration
    try:
        return model.replace(profile=Markov(days), exposure=courses.exposure, outcomes=None)
    except InputError:
        return None
