"""Plans that only decide when to stop: every survivor leaves at the end."""

from __future__ import annotations

from dataclasses import dataclass

from lifelab.plans.bench import Bench
from lifelab.plans.plan import Plan


@dataclass(frozen=True, repr=False)
class Complete(Plan):
    """Wait until all `n` units have failed."""

    def _conduct(self, bench: Bench) -> None:
        bench.watch()


@dataclass(frozen=True, repr=False)
class TypeI(Plan):
    """Stop at time `tau`.

    >>> import lifelab as ll
    >>> ll.TypeI(n=5, tau=10).observed([2, 7])
    Sample of 5 units: 2 failed, 3 did not, from TypeI(n=5, tau=10)
    """

    tau: float

    def _conduct(self, bench: Bench) -> None:
        bench.watch(until=self.tau)


@dataclass(frozen=True, repr=False)
class TypeII(Plan):
    """Stop at failure number `m`."""

    m: int

    def _conduct(self, bench: Bench) -> None:
        bench.watch(failure=self.m)


@dataclass(frozen=True, repr=False)
class HybridTypeI(Plan):
    """Stop at failure number `m` or at time `tau`, whichever comes first."""

    m: int
    tau: float

    def _conduct(self, bench: Bench) -> None:
        bench.watch(failure=self.m, until=self.tau)


@dataclass(frozen=True, repr=False)
class HybridTypeII(Plan):
    """Stop at failure number `m` or at time `tau`, whichever comes last."""

    m: int
    tau: float

    def _conduct(self, bench: Bench) -> None:
        bench.watch(until=self.tau)
        bench.watch(failure=self.m)
