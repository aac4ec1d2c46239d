"""Plans that withdraw survivors along the way."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lifelab.plans.bench import Bench
from lifelab.plans.plan import Plan, short_form


@dataclass(frozen=True, repr=False)
class ProgressiveTypeI(Plan):
    """Withdraw `removals[j]` survivors at `times[j]`, or all who are left if they are fewer.

    There is one removal fewer than times: the rest leave at the last time.
    """

    times: Sequence[float]
    removals: Sequence[int]

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.removals) != len(self.times) - 1:
            raise ValueError(
                f"There are {len(self.times)} times and {len(self.removals)} removals. "
                "Give one removal fewer than times: the rest leave at the last time."
            )
        for earlier, later in pairwise(self.times):
            if later <= earlier:
                raise ValueError(
                    f"times has {later:g} after {earlier:g}. Give them in rising order, each once."
                )
        if sum(self.removals) > self.n:
            raise ValueError(
                f"The removals add up to {sum(self.removals)}, but n is {self.n}. Withdraw fewer, or raise n."
            )

    def _conduct(self, bench: Bench) -> None:
        for time, count in zip(self.times, [*self.removals, 0], strict=True):
            bench.watch(until=time)
            bench.withdraw(count)


@dataclass(frozen=True, repr=False)
class SchemePlan(Plan):
    """A plan with a removal for each of m failures, so that m + sum(removals) = n."""

    removals: Sequence[int]

    def __post_init__(self) -> None:
        super().__post_init__()
        total = self.m + sum(self.removals)
        if total != self.n:
            raise ValueError(
                f"The removals {short_form(self.removals)} account for {self.m} failures and "
                f"{sum(self.removals)} withdrawals, which is {total} units, but n is {self.n}. "
                "Give one removal for each failure, so that failures and withdrawals add up to n."
            )

    @property
    def m(self) -> int:
        """The number of failures that the scheme provides for."""
        return len(self.removals)


@dataclass(frozen=True, repr=False)
class ProgressiveTypeII(SchemePlan):
    """Withdraw `removals[i]` survivors at each failure in turn, until none is left.

    >>> import lifelab as ll
    >>> ll.ProgressiveTypeII(40, [5] * 4 + [0] * 16)
    ProgressiveTypeII(n=40, removals=(5⁴, 0¹⁶))
    """

    def _conduct(self, bench: Bench) -> None:
        bench.watch(failure=self.m, removals=self.removals)


@dataclass(frozen=True, repr=False)
class ProgressiveHybrid(SchemePlan):
    """Progressive Type-II, but stop at time `tau` if the last failure has not come by then."""

    tau: float

    def _conduct(self, bench: Bench) -> None:
        bench.watch(failure=self.m, until=self.tau, removals=self.removals)


@dataclass(frozen=True, repr=False)
class AdaptiveTypeI(SchemePlan):
    """Always run to time `tau`. Follow `removals` before failure m, and withdraw none from then on."""

    tau: float

    def _conduct(self, bench: Bench) -> None:
        bench.watch(until=self.tau, removals=[*self.removals[:-1], *[0] * (self.removals[-1] + 1)])


@dataclass(frozen=True, repr=False)
class AdaptiveTypeII(SchemePlan):
    """Always run to failure m. Follow `removals` before time `tau`, and withdraw none from then on."""

    tau: float

    def _conduct(self, bench: Bench) -> None:
        bench.watch(failure=self.m, until=np.nextafter(self.tau, 0), removals=self.removals)
        bench.watch(failure=self.m)
