"""The rows of a population that are no group of their own: totals, summaries and people of unknown age."""

import math
import re
from collections.abc import Hashable, Sequence

from epitau.readers import ages
from epitau.support.errors import InputError
from epitau.tables.account import Account, listed
from epitau.tables.cells import is_missing, is_total, key

_UNKNOWN = re.compile(
    r"(age)?(unk|unknown|not(stated|known|specified|reported|available)|unspecified|missing)(age)?"
)
_OPEN_ENDED = re.compile(r"y?open(ended)?(age)?(class|group|interval)?")
_NO_AGE = 150
_CLOSE = 1e-3

Counts = dict[str, float]


def is_catch_all(label: str) -> bool:
    """Whether a label stands for the people of unknown age, or for all who are older than the others."""
    return bool(_UNKNOWN.fullmatch(key(label)) or _OPEN_ENDED.fullmatch(key(label)))


def only_groups(
    name: str, counts: Counts, groups: Sequence[str] | None, size: int, account: Account
) -> Counts:
    """The counts of groups that do not overlap. What fits the matrix's `size` `groups` as it is stays."""
    own = set(map(ages.identity, groups or ()))
    totals = {label: n for label, n in counts.items() if is_total(label) and ages.identity(label) not in own}
    totals = totals if len(totals) < len(counts) else {}
    counts = {label: count for label, count in counts.items() if label not in totals}
    unknown = 0.0
    fits = (
        ages.order_of(groups, list(counts))
        if groups and not ages.are_positions(groups)
        else len(counts) == size
    )
    if not fits:
        if not totals and (label := _sum_of_the_others(counts, own)) is not None:
            totals = {label: counts.pop(label)}
        if ages.are_ages(list(counts)) and (not groups or ages.bands(groups)):
            counts, unknown = _only_ages(name, counts, account)
            counts = _without_summaries(
                name, counts, groups, sum(list(totals.values())[:1]) - unknown, account
            )
    for label, stated in list(totals.items())[:1]:
        actual = sum(counts.values()) + unknown
        agrees = math.isclose(stated, actual, rel_tol=_CLOSE)
        if stated:
            (account.note if agrees else account.warn)(
                f"{name}: left out the row {label!r} of {stated:,.12g}"
                + (", the total." if agrees else f", which is not the sum of the others, {actual:,.12g}.")
            )
    return counts


def _sum_of_the_others(counts: Counts, own: set[Hashable]) -> str | None:
    """A total under any name or code. Among a few ages, one can equal the rest by chance."""
    label = max(counts, key=counts.__getitem__, default=None)
    if label is None or len(counts) < 3 or ages.identity(label) in own:
        return None
    band = ages.band(label)
    if band and band.first < _NO_AGE and (band.last is not None or len(counts) < 10):
        return None
    return label if math.isclose(2 * counts[label], sum(counts.values()), rel_tol=_CLOSE) else None


def _only_ages(name: str, counts: Counts, account: Account) -> tuple[Counts, float]:
    """The counts by age, and the number of people whose age is not known."""
    bands = {label: band for label in counts if (band := ages.band(label)) and band.first < _NO_AGE}
    kept, unknown = {label: counts[label] for label in bands}, 0.0
    for label in (label for label in counts if label not in bands):
        oldest = max((band.last or band.first for band in bands.values()), default=math.inf)
        if _OPEN_ENDED.fullmatch(key(label)) and oldest < math.inf:
            kept[f"{oldest + 1}+"] = counts[label]
            account.note(f"{name}: {label!r} was taken as the ages from {oldest + 1} up.")
        elif _UNKNOWN.fullmatch(key(label)) or is_missing(label) or re.fullmatch(r"-\d+|\d{3,4}", label):
            unknown += counts[label]
            (account.warn if counts[label] else account.note)(
                f"{name}: left out the {counts[label]:,.12g} people of {label!r}, which is no age."
            )
        else:
            raise InputError(
                f"{name} is by age, but {label!r} is not an age that can be read. Write it like 5, 5-9 or "
                "85+, or drop its row with leave_out=."
            )
    return kept, unknown


def _without_summaries(
    name: str, counts: Counts, groups: Sequence[str] | None, total: float, account: Account
) -> Counts:
    """Census tables add broad bands such as "Under 18" and "65 and over" to the narrow ones."""
    found = {label: band for label in counts if (band := ages.band(label))}
    if ages.bands(list(counts)) and not ages.first_break(list(found.values())):
        return counts
    spans = {label: (band.first, (band.last or band.first) + 1) for label, band in found.items()}
    chain = _finest_chain(spans, {band.first for band in ages.bands(groups or []) or []})
    if not chain:
        return counts
    others, is_sure = [label for label in counts if label not in chain], True
    for label in others:
        start, end = spans[label]
        inside = [part for part in chain if start <= spans[part][0] and spans[part][1] <= end]
        if not inside or (spans[inside[0]][0], spans[inside[-1]][1]) != (start, end):
            is_sure = False
        elif not math.isclose(actual := sum(counts[part] for part in inside), counts[label], rel_tol=0.01):
            raise InputError(
                f"{name} has {counts[label]:,.12g} people aged {label!r}, but {actual:,.12g} in "
                f"{listed(inside, 4)}. Correct that, or drop one side with leave_out=."
            )
    is_sure = is_sure or math.isclose(total, sum(counts[label] for label in chain), rel_tol=_CLOSE)
    (account.note if is_sure else account.warn)(
        f"{name}: left out {listed(others)}, which overlap the other ages."
    )
    return {label: counts[label] for label in chain}


def _finest_chain(spans: dict[str, tuple[int, float]], edges: set[int]) -> list[str]:
    """Bands that cover all ages once: with as many of the `edges` as can be, and then as many bands."""
    if not spans:
        return []
    best: dict[float, tuple[int, int, list[str]]] = {min(start for start, _ in spans.values()): (0, 0, [])}
    for label, (start, end) in sorted(spans.items(), key=lambda item: item[1]):
        if start in best:
            hits, length, chain = best[start]
            best[end] = max(best.get(end, (0, 0, [])), (hits + (start in edges), length + 1, [*chain, label]))
    return best.get(max(end for _, end in spans.values()), (0, 0, []))[2]
