"""The links of the activity model, revealed only where they touch someone infectious.

Those who are infectious when a step opens hold the front seats, and whoever is infected within it takes the
next one. A pick of a seat behind the front means nobody yet. It comes to mean the person who moves there, or,
if the picker is infected first, whoever sits there then. Nothing has depended on it until that moment, so
it is still uniform among the people behind the front, and the links are exactly those of the model.

Links to those who can never be infected again are left out.
"""

import math

import numpy as np

from epitau.stochastic.kernels import streams
from epitau.stochastic.kernels.activations import (
    ACTIVE_NEXT,
    ACTIVE_NOW,
    Activities,
    add_row,
    chance_if_unseen,
    draw_picks,
    has_row,
    search,
)
from epitau.stochastic.kernels.infection import NEVER
from epitau.stochastic.kernels.layout import INFECTED, Case, Setting, Workspace
from epitau.stochastic.kernels.records import Key
from epitau.stochastic.kernels.streams import derive, uniform
from epitau.support.compiling import inline


@inline
def seat_index_cases(contacts: Activities, work: Workspace, run_key: Key, cases: int) -> None:
    _start_step(contacts, run_key, -1)
    for index in range(cases):
        _move_to_front(contacts, work.cases[index].person)
        contacts.spells[index].ends = NEVER


@inline
def clear_seats(contacts: Activities, work: Workspace) -> None:
    """Only the front seats and those of the infected can have changed hands."""
    now = contacts.now[0]
    for seat in range(now.most_seated):
        contacts.person_at[seat] = contacts.seat_of[seat] = seat
    for at in range(work.state[INFECTED]):
        person = work.infected[at]
        contacts.person_at[person] = contacts.seat_of[person] = person
        contacts.spent[person] = False
    now.seated = now.most_seated = now.planned = 0


@inline
def keep_seat(contacts: Activities, setting: Setting, case: Case, seat: int) -> None:
    """Let a case stay in front for as long as it is infectious."""
    spell = contacts.spells[seat]
    spell.ends = case.start + setting.profile.courses[case.course].infectious_until * case.stretch
    contacts.due[seat] = min(spell.ends, spell.active_at)


@inline
def open_step(contacts: Activities, work: Workspace, run_key: Key, step: int) -> int:
    """Reveal the links of all who are still infectious, and return their number."""
    now, opens = contacts.now[0], step * contacts.step
    for seat in range(now.planned, now.seated):
        _plan_activation(contacts, contacts.person_at[seat], seat)
    _start_step(contacts, run_key, step)
    for seat in range(now.seated - 1, -1, -1):
        if contacts.due[seat] <= opens:
            person, spell = contacts.person_at[seat], contacts.spells[seat]
            # The ordered loop does not know an index case's course yet, so none leaves in the first step.
            if spell.ends <= opens and step > 0:
                now.seated -= 1
                contacts.due[seat], contacts.spells[seat] = (
                    contacts.due[now.seated],
                    contacts.spells[now.seated],
                )
                _swap(contacts, person, now.seated)
            elif spell.active_at <= opens:
                add_row(contacts, work, person)
                _plan_activation(contacts, person, seat)
    now.planned = now.seated
    draw_picks(contacts, 0, 0, len(contacts.seat_of) - 1)
    links = 0
    for row in range(now.rows):
        links = _add_own_links(contacts, row, 0, links)
    now.rows = 0
    _list_further(contacts, work)
    for at in range(now.hits):
        hit, link = contacts.hits[at], contacts.links[links]
        link.seat, link.person = hit.seat, hit.person
        links += hit.seat < now.seated
    return links


@inline
def take_seat(contacts: Activities, work: Workspace, person: int) -> int:
    """Reveal the links of a new case with those behind the front, and return their number."""
    now, seats = contacts.now[0], len(contacts.seat_of) - 1
    seat, links = now.seated, 0
    _move_to_front(contacts, person)
    if seat == seats:
        return 0
    if now.searched < seats and not has_row(contacts, person):
        first, chance = now.rows, chance_if_unseen(-math.expm1(-contacts.rate_of[person]), now.missed)
        if uniform(derive(now.key, ACTIVE_NOW), person) < chance:
            add_row(contacts, work, person)
            draw_picks(contacts, first, now.searched, seats)
    if has_row(contacts, person):
        links = _add_own_links(contacts, contacts.row_of[person], seat, links)
    if seat == now.listed:
        _list_further(contacts, work)
    at = contacts.first_hit[seat]
    while at >= 0:
        hit, link = contacts.hits[at], contacts.links[links]
        link.seat, link.person, at = seat, hit.person, hit.next
        links += contacts.seat_of[hit.person] > seat  # The picks of those in front were settled as they came.
    return links


@inline
def _start_step(contacts: Activities, run_key: Key, step: int) -> None:
    now = contacts.now[0]
    now.key, now.number, now.missed = derive(derive(run_key, streams.ACTIVATIONS), step), step, 1.0
    now.rows = now.searched = now.listed = now.hits = 0


@inline
def _swap(contacts: Activities, person: int, seat: int) -> None:
    other, vacated = contacts.person_at[seat], contacts.seat_of[person]
    contacts.person_at[vacated], contacts.seat_of[other] = other, vacated
    contacts.person_at[seat], contacts.seat_of[person] = person, seat


@inline
def _move_to_front(contacts: Activities, person: int) -> None:
    now = contacts.now[0]
    _swap(contacts, person, now.seated)
    now.seated += 1
    now.most_seated = max(now.most_seated, now.seated)


@inline
def _plan_activation(contacts: Activities, person: int, seat: int) -> None:
    """Draw the next step, after the present one, in which someone in front is active."""
    now, spell = contacts.now[0], contacts.spells[seat]
    idle = -math.log(uniform(derive(now.key, ACTIVE_NEXT), person)) / contacts.rate_of[person]
    spell.active_at = (now.number + 1 + np.floor(idle)) * contacts.step
    contacts.due[seat] = min(spell.ends, spell.active_at)


@inline
def _add_own_links(contacts: Activities, row: int, lowest: int, links: int) -> int:
    """Append the picks from `lowest` on of a row in front. They skip the picker's own seat."""
    own_seat = contacts.seat_of[contacts.active[row]]
    for slot in range(contacts.m):
        seat, link = contacts.picks[slot, row], contacts.links[links]
        link.seat, link.person = own_seat, contacts.person_at[seat + (seat >= own_seat)]
        links += (seat >= lowest) & (not contacts.spent[link.person])
    return links


@inline
def _list_further(contacts: Activities, work: Workspace) -> None:
    """List the hits up to some way behind the front. How far changes the runs, but not their law."""
    now = contacts.now[0]
    low, high = now.listed, min(now.seated + now.seated // 4 + 1, len(contacts.seat_of) - 1)
    if now.searched < high:
        search(contacts, work, high)
    hits = now.hits
    for slot in range(contacts.m):
        chosen = contacts.picks[slot]
        for row in range(now.rows):
            seat, hit = chosen[row], contacts.hits[hits]
            hit.seat, hit.person = seat, contacts.active[row]
            hits += (low <= seat) & (seat < high)
    for seat in range(low, high):
        contacts.first_hit[seat] = -1
    for at in range(now.hits, hits):
        hit = contacts.hits[at]
        hit.next = contacts.first_hit[hit.seat]
        contacts.first_hit[hit.seat] = at
    now.listed, now.hits = high, hits
