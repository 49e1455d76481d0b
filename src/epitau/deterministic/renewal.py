"""Integrate S = S(0)·exp(-P ∫ A(t - s) dC(s)).

A is the cumulative mean rate and C the cumulative incidence. C is taken as straight within each step, and A
is integrated exactly against it. That is of second order whatever jumps the rate has, follows the
characteristics, and keeps the final size exact. Where immunity wanes, S also gains the convolution of C with
the time from infection to the end of immunity.
"""

import math
from collections.abc import Iterator

import numpy as np

from epitau.deterministic.delay_line import DelayLine
from epitau.deterministic.doses import TOO_FINE, Doses
from epitau.deterministic.kernel import NEW, People, Record, Returns, Spread, advance
from epitau.deterministic.lags import convolved, mean_by_step
from epitau.deterministic.problem import Problem
from epitau.deterministic.rollout import Rollout
from epitau.deterministic.schedule import Schedule
from epitau.model import parts_of
from epitau.support import limits
from epitau.support.checks import Floats

_CHUNK = 256
_LONG_KERNEL = 4096
_NEGLIGIBLE = 1e-9
_NO_ROWS = np.empty((0, 0))
_NO_RETURNS = Returns(np.empty(0), _NO_ROWS, np.empty(0))


class Integration:
    """One pass through time, until `days` or the last infection.

    A `lean` one never stops early for want of cases, and does not ask where infections came from.

    Attributes:
        by_layer: The infections so far in each layer, as a share of the population.
        imported: Those from outside.
    """

    def __init__(self, problem: Problem, step: float, *, lean: bool = False) -> None:
        self.step, self._problem, self._done = step, problem, 0
        model, seeds = problem.model, problem.classes
        self._doses, self._rollout = Doses(problem, step), Rollout(model, seeds, step)
        classes, length = self._rollout.classes, self._doses.length
        self._schedule = Schedule(model, classes, self._doses.kind_of_setting, step)
        self._chunk = _CHUNK if length < _LONG_KERNEL else 8 * math.isqrt(length)
        self.by_layer, self.imported = np.zeros(len(parts_of(model).structure.settings)), 0.0
        self._asks_origin = not lean and bool(len(self.by_layer) or model.imports)
        self._may_stop = not (lean or problem.is_endless)

        susceptible = np.zeros(len(classes.part))
        susceptible[: len(seeds.part)] = np.maximum(1 - seeds.seeded, 0)
        share, group, imported = (
            classes.share.copy(),
            classes.group.astype(np.int64),
            classes.openness * model.imports * step,
        )
        self._people = People(share, group, classes.seeded.copy(), imported, susceptible, susceptible.copy())
        first_doses = self._doses.of_index_cases()
        self._send = np.array(np.tile(classes.send, (len(first_doses), 1)), order="C")
        rank = len(self._send)
        self._is_identity = np.array_equal(self._send, np.eye(rank))
        self._future, self._delivered = np.zeros((rank, length + self._chunk)), np.zeros(rank)
        self._future[:, :length] = np.concatenate(
            [np.outer(seeds.send @ seeds.seeded, row) for row in first_doses]
        )
        self._scratch = np.zeros((8, max(rank, len(share))))

        self._immune: DelayLine | None = None
        if (curve := problem.out_of_reach(step)) is not None:
            self._returning = np.maximum(-np.diff(mean_by_step(curve, step), prepend=1, append=0), 0)
            limits.fits_in_memory("The immune", 64 * len(share) * len(self._returning), TOO_FINE)
            self._immune = DelayLine(self._returning, len(share), self._chunk)

    def blocks(self, size: float = math.inf) -> Iterator[Floats]:
        """Flows by step, kind and group, as shares of the population. All but the last have `size` steps."""
        days, held, count = self._problem.days, [], 0
        last = math.inf if days is None else math.ceil(days / self.step) + 1
        infected, cycles = float(self._problem.seeded.sum()), _Cycles(self._schedule, self._doses, self.step)
        while self._done < last:
            held.append(flows := self._advance(min(last - self._done, size - count)))
            new = flows[:, NEW].sum(axis=1)
            count, infected = count + len(flows), infected + float(new.sum())
            if not (self._problem.is_endless or self._future.any()):
                break
            if self._may_stop and self._done * self.step > self._schedule.settled + self.step:
                negligible = _NEGLIGIBLE * infected
                if self._schedule.period:
                    if cycles.have_faded(self._done, new, negligible):
                        break
                elif new[-1] < negligible and self._is_over(negligible):
                    break
            limits.at_most(
                "solver steps", self._done, limits.SOLVER_STEPS, "Give fewer days, or a longer step."
            )
            limits.fits_in_memory("The solution", 100 * count * flows[0].size, TOO_FINE)
            if count == size:
                yield np.concatenate(held)
                held, count = [], 0
        if held:
            yield np.concatenate(held)

    def _advance(self, most: float) -> Floats:
        """Take as many steps at once as nothing changes in."""
        done, schedule, future, immune = self._done, self._schedule, self._future, self._immune
        if schedule.until <= done:
            schedule.move_to(done)
        self._weights, steady_until = self._doses.of_cohort(done)
        room = self._chunk - (done % self._chunk if immune else 0)
        count = int(min(most, room, steady_until - done, schedule.until - done))
        rank, classes = len(future), len(self._people.share)
        record = Record(
            flows=np.zeros((count, 3 if immune else 1, len(self._problem.sizes))),
            sent=np.empty((rank, count)),
            infected=np.empty((classes, count)) if immune else _NO_ROWS,
            doses=np.empty((count, rank)) if self._asks_origin else _NO_ROWS,
            exposed=np.empty((count, classes)) if self._asks_origin else _NO_ROWS,
        )
        # The far part of a long kernel cannot act within a chunk, so it is added afterwards by FFT.
        near = count if count > _CHUNK and self._chunk > _CHUNK else self._doses.length
        weights, send = (
            np.ascontiguousarray(self._weights[:, :near]),
            _NO_ROWS if self._is_identity else self._send,
        )
        spread = Spread(weights, schedule.receive, send, self._problem.by_links, future, self._delivered)
        returns = _NO_RETURNS
        if immune:
            pulses = np.zeros(count)
            pulses[: max(len(self._returning) - done, 0)] = self._returning[done : done + count]
            returns = Returns(immune.near, immune.soon, pulses)
        advance(self._people, spread, returns, self._rollout.during(done, count), record, self._scratch)
        if near < self._doses.length:
            for row, sent in enumerate(record.sent):
                far = convolved(sent, self._weights[row * len(weights) // rank, near:])
                future[row, near : near + len(far)] += far
        future[:, :-count], future[:, -count:] = future[:, count:], 0
        if immune:
            immune.push(record.infected)
        if self._asks_origin:
            self._note_origins(record)
        self._done += count
        return record.flows

    def _note_origins(self, record: Record) -> None:
        """Each source has its share of a step's hazard. Only the part of a step before `days` counts."""
        steps_left = (self._problem.days or math.inf) / self.step - self._done
        counts = np.clip(steps_left - np.arange(len(record.doses)), 0, 1)
        exposed = record.exposed * self._people.share * counts[:, None]
        self.imported += float(exposed.sum(axis=0) @ self._people.imported)
        if len(self.by_layer):
            self.by_layer += self._schedule.by_layer(exposed.T @ record.doses)

    def _is_over(self, negligible: float) -> bool:
        """Whether the generations to come are few and shrinking. A lull alone can still end in a new wave."""
        at_risk, weight = self._people.susceptible, self._rollout.during(self._done - 1, 1).weight
        hazard = (at_risk * weight[0] if len(weight) else at_risk)[:, None] * self._schedule.receive
        if self._problem.by_links:
            hazard /= max(1 - self._delivered[0], 1e-16)
        exposures = self._doses.most_exposure(self._done, self._weights)
        send = self._send * np.repeat(exposures, len(self._send) // len(exposures))[:, None]
        pending, sizes, total = self._future.sum(axis=1), [], 0.0
        for _ in range(60):
            infected = hazard.dot(pending)
            sizes.append(float(self._people.share.dot(infected)))
            if (total := total + sizes[-1]) > negligible:
                return False
            pending = send.dot(infected)
        return sizes[-1] <= sizes[-13]


class _Cycles:
    """Where contacts repeat, an outbreak ends with a cycle that has few cases, and fewer than the last."""

    def __init__(self, schedule: Schedule, doses: Doses, step: float) -> None:
        self._length, self._from = max(schedule.period / step, doses.length), doses.last_turn
        self._cases, self._steps, self._rate_before = 0.0, 0, 0.0

    def have_faded(self, done: int, new: Floats, negligible: float) -> bool:
        if done - len(new) < self._from:
            return False
        self._cases, self._steps = self._cases + float(new.sum()), self._steps + len(new)
        if self._steps < self._length:
            return False
        rate = self._cases / self._steps
        faded = self._cases < negligible and rate <= self._rate_before
        self._cases, self._steps, self._rate_before = 0.0, 0, rate
        return faded
