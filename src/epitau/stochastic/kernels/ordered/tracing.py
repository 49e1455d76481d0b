"""Find the contacts of someone who was detected, and put those who are reached in quarantine."""

from epitau.stochastic.kernels import layout, streams
from epitau.stochastic.kernels.activations import Activities
from epitau.stochastic.kernels.layers import EVERYONE, MATRIX, RECORDS, Layered, diary_of, weight_in_layer
from epitau.stochastic.kernels.layout import SHORT_OF, Case, Setting, Workspace
from epitau.stochastic.kernels.links import Groups, Links, Stubs, links_of, target_of, weight_of
from epitau.stochastic.kernels.ordered.control import Control, Trace
from epitau.stochastic.kernels.ordered.holds import quarantine
from epitau.stochastic.kernels.passes import ContactTable
from epitau.stochastic.kernels.prefetch import prefetch
from epitau.stochastic.kernels.recorded import Diary
from epitau.stochastic.kernels.records import Key
from epitau.stochastic.kernels.streams import derive, uniform
from epitau.stochastic.kernels.thinning import first_above
from epitau.support.compiling import implements, inline


@inline
def trace(
    contacts: ContactTable,
    setting: Setting,
    work: Workspace,
    control: Control,
    row: int,
    run_key: Key,
    person: int,
    cause: tuple[int, int],
    time: float,
) -> None:
    """`cause` is the rule, and the number of the person's detection."""
    (index, detection), case = cause, work.cases[0]
    rule, hold = control.traces[index], len(control.holds) - len(control.traces) + index
    key = derive(derive(derive(derive(run_key, person), streams.DETECTION), detection), index)
    case.person, case.start = person, time - control.holds[hold].wait
    for layer in range(max(setting.rules.layers, 1)):
        case.layer, coverage = layer, control.coverage[index, layer]
        found = list_contacts(contacts, setting, work, control, run_key, case, rule) if coverage > 0 else 0
        reached = 0
        for at in range(found):
            other = work.tries[reached].person = work.tries[at].person
            # The draw is the pair's, so that a second link between them gives no second chance.
            reached += (uniform(key, other) < coverage) & (other != person)
        for at in range(reached):
            prefetch(control.people, work.tries[at].person)
        for at in range(reached):
            other = work.tries[at].person
            if rule.adherence == 1 or uniform(derive(run_key, other), streams.ADHERENCE) < rule.adherence:
                quarantine(setting, work, control, row, other, hold, time)


def list_contacts(
    contacts: ContactTable,
    setting: Setting,
    work: Workspace,
    control: Control,
    run_key: Key,
    case: Case,
    rule: Trace,
) -> int:
    """Put in `tries` the contacts in the case's layer, for a detection at its `start`. Return the count."""
    raise NotImplementedError


@implements(list_contacts, Groups, Activities)
def _nobody(
    contacts: ContactTable,
    setting: Setting,
    work: Workspace,
    control: Control,
    run_key: Key,
    case: Case,
    rule: Trace,
) -> int:
    return 0


@inline
def _has_room(work: Workspace, count: int) -> bool:
    if count > len(work.tries):
        work.state[SHORT_OF] = layout.TRIES
    return count <= len(work.tries)


@implements(list_contacts, Links, Stubs)
def _neighbours(
    contacts: ContactTable,
    setting: Setting,
    work: Workspace,
    control: Control,
    run_key: Key,
    case: Case,
    rule: Trace,
) -> int:
    first, links, _, _ = links_of(contacts, setting, case)
    found = 0
    for link in range(first, first + links if _has_room(work, links) else first):
        work.tries[found].person = target_of(contacts, run_key, link)
        found += weight_of(contacts, setting, case, link) >= rule.min_weight
    return found


@implements(list_contacts, Layered)
def _in_layer(
    contacts: Layered,
    setting: Setting,
    work: Workspace,
    control: Control,
    run_key: Key,
    case: Case,
    rule: Trace,
) -> int:
    layer = contacts.layers[case.layer]
    if layer.kind == RECORDS:
        return _recently_met(diary_of(contacts, layer), setting, work, control, run_key, case, rule)
    if layer.kind in (EVERYONE, MATRIX):
        return 0
    case.first, case.links, _, _ = links_of(contacts, setting, case)
    found = 0
    for link in range(case.first, case.first + (case.links if _has_room(work, case.links) else 0)):
        work.tries[found].person = contacts.targets[link - contacts.size]
        found += rule.min_weight == 0 or weight_in_layer(contacts, setting, case, link) >= rule.min_weight
    return found


@implements(list_contacts, Diary)
@inline
def _recently_met(
    contacts: Diary,
    setting: Setting,
    work: Workspace,
    control: Control,
    run_key: Key,
    case: Case,
    rule: Trace,
) -> int:
    own, own_end = contacts.starts[case.person], contacts.starts[case.person + 1]
    since, until, met = max(case.start - rule.lookback, 0.0), case.start, 0
    if not _has_room(work, own_end - own):
        return 0
    for cycle in range(
        int(since / contacts.period), int(until / contacts.period) + 1 if contacts.repeats else 1
    ):
        opens, closes = since - cycle * contacts.period, until - cycle * contacts.period
        low = first_above(contacts.latest_end, own, own_end, opens)
        for at in range(low, first_above(contacts.begins, low, own_end, closes)):
            meeting = contacts.meetings[at]
            length = min(meeting.end, closes) - max(contacts.begins[at], opens)
            if length > 1e-12:
                if control.time_together[meeting.target] == 0:
                    work.tries[met].person = meeting.target
                    met += 1
                control.time_together[meeting.target] += length
    found = 0
    for at in range(met):
        other = work.tries[found].person = work.tries[at].person
        found += control.time_together[other] >= rule.min_weight
        control.time_together[other] = 0.0
    return found
