"""The classic SIR epidemic that a model is set beside."""

from epitau.model import Model, parts_of
from epitau.profiles import Markov
from epitau.support.errors import InputError


def classic_sir(model: Model) -> Model | None:
    """Classic SIR with the model's contacts, interventions, R0 and mean duration of infection.

    It is None if the model is classic SIR already, if nobody transmits, or if an intervention needs
    viral loads or symptoms, which classic SIR does not have.
    """
    courses = parts_of(model).courses
    if courses.exposure == 0 or (len(courses) == 1 and courses.members[0].memoryless):
        return None
    try:
        return model.replace(profile=Markov(model.profile.mean_duration), exposure=courses.exposure)
    except InputError:
        return None
