"""A test bench: the units under test, for many tests at once.

A plan gives orders to a bench, and does not know where the failures come from. They may be drawn
from a distribution, picked from complete data, or read from a log; so one rule serves all three.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from lifelab.errors import DataError
from lifelab.families.distribution import Distribution
from lifelab.numerics.arrays import Array
from lifelab.rows import Rows


class Bench(ABC):
    """`size` tests of `n` units each. `running`, `failures` and `now` hold one value a test."""

    def __init__(self, n: int, size: int, rng: np.random.Generator):
        self.size, self.rng = size, rng
        self.running, self.failures, self.now = np.full(size, n), np.zeros(size, int), np.zeros(size)
        self._record: list[Rows] = []

    def watch(self, *, until: float = np.inf, failure: int | None = None, removals: ArrayLike = 0) -> None:
        """Run to time `until`, or to failure number `failure`, whichever comes first.

        `removals` says how many survivors to withdraw at each of the failures to come.
        """
        wanted = self.running if failure is None else np.clip(failure - self.failures, 0, self.running)
        wanted = np.where(self.now > until, 0, wanted)
        planned = np.broadcast_to(
            removals, (self.size, np.shape(removals)[-1] if np.ndim(removals) else wanted.max())
        )
        at_risk = self.running[:, None] - np.cumsum(planned + 1, axis=1) + planned + 1
        possible = (np.arange(planned.shape[1]) < wanted[:, None]) & (at_risk > 0)
        times = self._next_failures(until, np.where(possible, at_risk, 0), planned)

        happened = np.isfinite(times)
        times, count = np.where(happened, times, 0), happened.sum(axis=1)
        if until == np.inf and (count < possible.sum(axis=1)).any():
            raise self._endless(possible.sum(axis=1), count)
        self._record.append(Rows.at(times, True, happened.astype(int)))
        if np.any(removals):
            self._record.append(Rows.at(times, False, planned * happened))
            self.running = self.running - self._record[-1].count.sum(axis=1)
        self.running, self.failures = self.running - count, self.failures + count
        self.now = np.where(count < wanted, until, np.maximum(self.now, times.max(axis=1, initial=0)))

    def withdraw(self, count: ArrayLike) -> None:
        """Take `count` survivors off now, or all of them if there are fewer."""
        count = np.minimum(count, self.running)
        self._record.append(Rows.at(self.now[:, None], False, count[:, None]))
        self.running = self.running - count

    def finish(self) -> Rows:
        """Withdraw whatever still runs, and give the record."""
        Bench.withdraw(self, self.running)
        return Rows.joined(self._record)

    @abstractmethod
    def _next_failures(self, until: float, at_risk: Array, removals: Array) -> Array:
        """The times of the coming failures: infinite if after `until`, or where `at_risk` is 0."""

    def _endless(self, needed: Array, count: Array) -> Exception:
        return ValueError(
            "Some units never fail, so this test would never end. Use a plan with a time limit."
        )


class SimulatedBench(Bench):
    """Failures drawn from a distribution."""

    def __init__(self, life: Distribution, n: int, size: int, rng: np.random.Generator):
        super().__init__(n, size, rng)
        self._life = life

    def _next_failures(self, until: float, at_risk: Array, removals: Array) -> Array:
        # On the scale of H lifetimes are unit exponentials, which have no memory: with k units
        # at risk, the wait for the next failure is a unit exponential divided by k.
        life, waits = self._life, self.rng.standard_exponential(at_risk.shape[::-1])
        with np.errstate(divide="ignore", invalid="ignore"):
            levels = life.cumulative_hazard(self.now) + np.cumsum(waits / at_risk.T, axis=0)
        happens = (at_risk.T > 0) & (levels <= life.cumulative_hazard(until))
        times, reach = np.full(levels.shape, np.inf), happens.any(axis=1).sum()
        # Rounding in H and back must not carry a failure out of this stretch, nor to time 0.
        earliest = np.maximum(np.nextafter(self.now, np.inf), np.finfo(float).tiny)
        times[:reach] = np.clip(life.apply("inverse", levels[:reach]), earliest, until)
        return np.where(happens, times, np.inf).T


class DataBench(Bench):
    """Failures picked from complete data, which come sorted, with a row for each unit."""

    def __init__(self, units: Rows, rng: np.random.Generator):
        super().__init__(units.lower.shape[1], len(units), rng)
        self._units, self._lifetimes, self._alive = units, units.lower, np.ones(units.lower.shape, bool)
        self._left = np.full(units.lower.shape, np.inf)  # when each unit was withdrawn
        self._order = rng.random(units.lower.shape).argsort(axis=1)  # survivors leave in this order

    def withdraw(self, count: ArrayLike) -> None:
        self._take_off(np.minimum(count, self.running), self.now)
        super().withdraw(count)

    def finish(self) -> Rows:
        if self._units.cause is None and not self._units.covariates:
            return super().finish()
        # Each unit keeps its own cause and covariates.
        self._take_off(self.running, self.now)
        failed, units = self._left == np.inf, self._units
        cause = None if units.cause is None else np.where(failed, units.cause, None)  # type: ignore[call-overload]
        time = np.where(failed, units.lower, self._left)
        return Rows.at(time, failed, np.ones(time.shape, int), cause=cause, covariates=units.covariates)

    def _take_off(self, count: Array, time: Array) -> None:
        before, alive = self._alive.copy(), np.take_along_axis(self._alive, self._order, axis=1)
        np.put_along_axis(self._alive, self._order, alive & (alive.cumsum(axis=1) > count[:, None]), axis=1)
        self._left = np.where(before & ~self._alive, time[:, None], self._left)

    def _next_failures(self, until: float, at_risk: Array, removals: Array) -> Array:
        times = np.full(at_risk.shape, np.inf)
        # Between one withdrawal and the next, the failures are simply the shortest lives left.
        for stretch in np.split(np.arange(at_risk.shape[1]), np.flatnonzero(removals.any(axis=0)) + 1):
            if not stretch.size:
                continue
            rank, wanted = self._alive.cumsum(axis=1), (at_risk[:, stretch] > 0).sum(axis=1, keepdims=True)
            fails = self._alive & (rank <= wanted) & (self._lifetimes <= until)
            times[np.nonzero(fails)[0], stretch[0] + rank[fails] - 1] = self._lifetimes[fails]
            self._alive &= ~fails
            self._take_off(
                removals[:, stretch[-1]] * np.isfinite(times[:, stretch[-1]]), times[:, stretch[-1]]
            )
        return times


class LogBench(Bench):
    """Failures read from logs, which come sorted, one test a line, and end in at least one infinity."""

    def __init__(self, logs: Array, n: int):
        super().__init__(n, len(logs), np.random.default_rng(0))
        self._logs = logs

    def _next_failures(self, until: float, at_risk: Array, removals: Array) -> Array:
        places = np.minimum(self.failures[:, None] + np.arange(at_risk.shape[1]), self._logs.shape[1] - 1)
        times = np.take_along_axis(self._logs, places, axis=1)
        return np.where((at_risk > 0) & (times <= until), times, np.inf)

    def _endless(self, needed: Array, count: Array) -> Exception:
        test = np.argmax(count < needed)
        return DataError(
            f"{self._log(test)} has {self.failures[test] + count[test]} failures, but this plan runs until "
            f"failure {self.failures[test] + needed[test]}. Add the missing times, "
            "or name the plan that was really used."
        )

    def finish(self) -> Rows:
        unread = self._logs[np.arange(self.size), self.failures]
        if np.isfinite(unread).any():
            test = np.isfinite(unread).argmax()
            ending = f"ends at time {self.now[test]:g}" if self.running[test] else "has no unit left on test"
            raise DataError(
                f"{self._log(test)} has a failure at {unread[test]:g}, but this plan {ending} after "
                f"{self.failures[test]} failures. Check the time, or name the plan that was really used."
            )
        return super().finish()

    def _log(self, test: np.intp) -> str:
        return "The log" if self.size == 1 else f"Log {test}"
