"""The activity model in the ordered loop, which reveals the links that the fast loop would."""

from epitau.stochastic.kernels import layout
from epitau.stochastic.kernels.activations import Activities
from epitau.stochastic.kernels.activity import key_of_link, shares_in_step
from epitau.stochastic.kernels.infection import NEVER
from epitau.stochastic.kernels.layers import Layered
from epitau.stochastic.kernels.layout import CHAINED, SHORT_OF, STEP, Setting, Workspace
from epitau.stochastic.kernels.links import Groups, Links, Stubs
from epitau.stochastic.kernels.passes import ContactTable, attempt
from epitau.stochastic.kernels.recorded import Diary
from epitau.stochastic.kernels.records import Key
from epitau.stochastic.kernels.seating import clear_seats, keep_seat, open_step, seat_index_cases, take_seat
from epitau.stochastic.kernels.thinning import try_link
from epitau.support.compiling import implements, inline


def start_links(contacts: ContactTable, work: Workspace, run_key: Key, cases: int) -> None:
    """Tell contacts that remember a run of its index cases."""
    raise NotImplementedError


def forget_links(contacts: ContactTable, work: Workspace) -> None:
    """Leave contacts that remember a run as they were before it."""
    raise NotImplementedError


implements(start_links, Activities)(seat_index_cases)
implements(forget_links, Activities)(clear_seats)


@implements(start_links, Links, Stubs, Groups, Layered, Diary)
def _nothing_to_start(contacts: ContactTable, work: Workspace, run_key: Key, cases: int) -> None:
    return None


@implements(forget_links, Links, Stubs, Groups, Layered, Diary)
def _nothing_to_forget(contacts: ContactTable, work: Workspace) -> None:
    return None


@implements(attempt, Activities)
def _attempt_within_step(
    contacts: Activities, setting: Setting, work: Workspace, run_key: Key, first: int, end: int, attempts: int
) -> int:
    now, case = contacts.now[0], work.cases[first]
    if work.state[STEP] > now.number:
        for at in range(work.state[CHAINED]):
            contacts.chain[work.queue[at].person] = -1
        work.state[CHAINED] = 0
        _chain_links(contacts, work, open_step(contacts, work, run_key, work.state[STEP]))
    if contacts.seat_of[case.person] >= now.seated:
        _chain_links(contacts, work, take_seat(contacts, work, case.person))
    keep_seat(contacts, setting, case, contacts.seat_of[case.person])
    contacts.spent[case.person] = work.reached[case.person] < NEVER
    link, case.boost = contacts.chain[case.person], 1.0
    shares = shares_in_step(contacts, setting, case) if link >= 0 else (0.0, 0.0)
    while link >= 0:
        target, link = work.queue[link].person, work.queue[link].source
        key = key_of_link(case.key, now.number, target, len(contacts.seat_of))
        attempts = try_link(setting, work, run_key, first, (target, 1.0), shares, key, attempts)
    return attempts


@inline
def _chain_links(contacts: Activities, work: Workspace, links: int) -> None:
    """Thread new links onto the chains of both ends, as either may yet infect the other.

    The queue, otherwise unused here, holds the chains.
    """
    used = work.state[CHAINED]
    if used + 2 * links > len(work.queue):
        work.state[SHORT_OF] = layout.QUEUE
        return
    for at in range(links):
        one, other = contacts.person_at[contacts.links[at].seat], contacts.links[at].person
        there, back = work.queue[used], work.queue[used + 1]
        there.person, there.source = other, contacts.chain[one]
        back.person, back.source = one, contacts.chain[other]
        contacts.chain[one], contacts.chain[other] = used, used + 1
        used += 2
    work.state[CHAINED] = used
