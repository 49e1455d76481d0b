"""The activity model in the ordered loop: each step's links are drawn when the first case needs them."""

from epitau.stochastic.kernels.activations import Activities, draw_links
from epitau.stochastic.kernels.activity import chain_idle_links, key_of_link
from epitau.stochastic.kernels.infection import share_by
from epitau.stochastic.kernels.layout import (
    CHAINED,
    STEP,
    STEP_DRAWN,
    Setting,
    Workspace,
)
from epitau.stochastic.kernels.passes import attempt
from epitau.stochastic.kernels.records import Key
from epitau.stochastic.kernels.thinning import try_link
from epitau.support.compiling import implements


@implements(attempt, Activities)
def _attempt_within_step(
    contacts: Activities, setting: Setting, work: Workspace, run_key: Key, first: int, end: int, attempts: int
) -> int:
    state, case = work.state, work.cases[first]
    step, case.boost = state[STEP], 1.0
    if state[STEP_DRAWN] != step:
        for at in range(2 * state[CHAINED]):
            contacts.chain[work.queue[at].person] = -1
        # To `contacts` everyone seems susceptible here, so all links come back as idle ones.
        state[STEP_DRAWN], state[CHAINED] = step, draw_links(contacts, work, run_key, step, True)[1]
        chain_idle_links(contacts, work, state[CHAINED])
    opens = step * contacts.step
    shares = (
        share_by(setting.profile, case, opens - case.start)[0],
        share_by(setting.profile, case, opens + contacts.step - case.start)[0],
    )
    link = contacts.chain[case.person]
    while link >= 0:
        target, link = work.queue[link].person, work.queue[link].source
        key = key_of_link(contacts, case, step, target)
        attempts = try_link(setting, work, run_key, first, (target, 1.0), shares, key, attempts)
    return attempts
