"""Attempts along lasting links.

A case with summed weight s and exposure B makes Poisson(s·B) attempts, each on a link chosen by weight and
at an age drawn from its rate. Where that is more than it has links, each link gets one draw instead.
"""

from epitau.stochastic.kernels import layout, streams
from epitau.stochastic.kernels.infection import age_in_piece, piece_at
from epitau.stochastic.kernels.layout import SHORT_OF, PlainSetting, Setting, Workspace
from epitau.stochastic.kernels.links import (
    Groups,
    Links,
    Stubs,
    fetch_target,
    links_of,
    pick,
    target_of,
    weight_of,
)
from epitau.stochastic.kernels.passes import ContactTable, attempt
from epitau.stochastic.kernels.poisson import poisson
from epitau.stochastic.kernels.prefetch import prefetch
from epitau.stochastic.kernels.queues import write
from epitau.stochastic.kernels.records import Key
from epitau.stochastic.kernels.streams import derive, uniform
from epitau.stochastic.kernels.thinning import (
    acceptance,
    boost_of,
    try_link,
)
from epitau.support.compiling import implements, inline, left_out_for

_ROWS_BETWEEN_LAYERS = 67
_AGE, _THINNING = 2, 3


@implements(attempt, Links, Stubs, Groups)
@inline
def attempt_on_links(
    contacts: ContactTable,
    setting: Setting,
    work: Workspace,
    run_key: Key,
    first: int,
    end: int,
    attempts: int,
) -> int:
    # The loops are short, and each either computes in place or compacts, never both. A processor can overlap
    # the slow reads and roots of many rows only while the address of the next write does not wait for them.
    for index in range(first, end):
        case = work.cases[index]
        case.first, case.links, strength, heaviest = links_of(contacts, setting, case)
        case.boost = boost_of(setting, work, case, heaviest)
        case.hazard = strength * case.exposure * case.boost
    for index in range(first, end):
        case = work.cases[index]
        if case.hazard > case.links:
            case.tries, attempts = 0, _try_each_link(contacts, setting, work, run_key, index, attempts)
        else:
            kind = case.links + _ROWS_BETWEEN_LAYERS * case.layer
            case.tries = poisson(work.poisson, kind, derive(case.key, streams.COUNT), case.hazard)
    tries = _list_tries(contacts, setting, work, first, end)
    for at in range(tries):
        person = work.tries[at].person = target_of(contacts, run_key, work.tries[at].link)
        prefetch(work.reached, person)
    hopeful = _keep_hopeful(work, tries)
    _time_tries(setting, work, hopeful)
    if setting.rules.discrete or setting.rules.intervened:
        _thin_tries(setting, contacts, work, run_key, hopeful)
    if attempts + hopeful > len(work.attempts):
        work.state[SHORT_OF] = layout.ATTEMPTS
        return attempts
    for at in range(hopeful):
        entry = work.tries[at]
        write(work.attempts, attempts, entry.time, entry.person, entry.case)
        attempts += entry.stands
    return attempts


@inline
def _list_tries(contacts: ContactTable, setting: Setting, work: Workspace, first: int, end: int) -> int:
    """Give each try its case, key and link, in one loop, since the ends of many could not be predicted."""
    tries = 0
    for index in range(first, end):
        # A case without tries is overwritten by the next.
        work.firsts[min(tries, len(work.tries) - 1)] = index + 1
        tries += work.cases[index].tries
    if tries >= len(work.tries):
        work.state[SHORT_OF] = layout.TRIES
        return 0
    work.firsts[tries] = owner = number = 0
    for at in range(tries):
        mark, work.firsts[at] = work.firsts[at], 0
        owner, number = max(owner, mark - 1), (number + 1) * (mark == 0)
        entry, case = work.tries[at], work.cases[owner]
        entry.case, entry.key, entry.time = owner, derive(case.key, streams.ATTEMPT + number), case.start
        entry.link = pick(contacts, setting, case, entry.key)
        fetch_target(contacts, entry.link)
    return tries


@inline
def _keep_hopeful(work: Workspace, tries: int) -> int:
    """Drop the tries on people who were reached before their case began."""
    for at in range(tries):
        entry = work.tries[at]
        entry.stands = work.reached[entry.person] > entry.time
    hopeful = 0
    for at in range(tries):
        entry, kept = work.tries[at], work.tries[hopeful]
        hopeful += entry.stands
        kept.key, kept.time, kept.link = entry.key, entry.time, entry.link
        kept.person, kept.case = entry.person, entry.case
    return hopeful


@inline
def _time_tries(setting: Setting, work: Workspace, tries: int) -> None:
    """Move each try from the start of its case to its own time."""
    for at in range(tries):
        entry = work.tries[at]
        entry.share = uniform(entry.key, _AGE)
        entry.piece = piece_at(setting.profile, work.cases[entry.case], entry.share)
    for at in range(tries):
        entry = work.tries[at]
        entry.age = age_in_piece(setting.profile, entry.piece, entry.share) * work.cases[entry.case].stretch
        entry.time = time = entry.time + entry.age
        entry.stands = (time < work.reached[entry.person]) & (time <= setting.rules.horizon)


@left_out_for(PlainSetting)
def _thin_tries(setting: Setting, contacts: ContactTable, work: Workspace, run_key: Key, tries: int) -> None:
    for at in range(tries):
        entry, chance = work.tries[at], 0.0
        case = work.cases[entry.case]
        if setting.rules.discrete:
            chance = weight_of(contacts, setting, case, entry.link) * case.exposure / case.stretch
            chance *= setting.profile.pieces[entry.piece].rate
        accepted = acceptance(setting, run_key, case, entry.person, entry.age, chance)
        entry.stands &= uniform(entry.key, _THINNING) < accepted


@inline
def _try_each_link(
    contacts: ContactTable, setting: Setting, work: Workspace, run_key: Key, index: int, attempts: int
) -> int:
    case = work.cases[index]
    for link in range(case.first, case.first + case.links):
        target = target_of(contacts, run_key, link)
        if work.reached[target] > case.start:
            weight = weight_of(contacts, setting, case, link)
            key = derive(case.key, streams.ATTEMPT + link)
            attempts = try_link(setting, work, run_key, index, (target, weight), (0.0, 1.0), key, attempts)
    return attempts
