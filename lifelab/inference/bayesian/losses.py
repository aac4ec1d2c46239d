"""What an error costs, and so which single number to report from a posterior."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike

from lifelab.numerics.arrays import Array


class Belief(Protocol):
    """The posterior of one target g, for each sample. An expectation that does not exist is NaN."""

    def moment(self, power: int) -> Array:
        """E[g^power]."""

    def cumulant(self, t: float) -> Array:
        """log E[exp(t·g)]."""

    def median(self) -> Array:
        """The value that g is as likely to lie above as below."""

    def deviation(self) -> Array:
        """E|g − median|."""


class Loss(ABC):
    """The cost of an estimate. Call it as `loss(estimate, truth)`."""

    _needs: ClassVar[str]  # for messages

    def __call__(self, estimate: ArrayLike, truth: ArrayLike) -> Any:
        with np.errstate(divide="ignore", over="ignore"):
            return self._cost(np.asarray(estimate, dtype=float), np.asarray(truth, dtype=float))[()]

    @abstractmethod
    def _cost(self, estimate: Array, truth: Array) -> Array: ...

    @abstractmethod
    def _estimate(self, belief: Belief) -> Array:
        """The estimate with the least expected cost."""

    @abstractmethod
    def _risk(self, belief: Belief) -> Array:
        """That least expected cost."""


@dataclass(frozen=True)
class SquaredError(Loss):
    """The loss (d − θ)² of an estimate d. The best estimate is the posterior mean."""

    _needs = "the posterior mean"

    def _cost(self, estimate: Array, truth: Array) -> Array:
        return (estimate - truth) ** 2

    def _estimate(self, belief: Belief) -> Array:
        return belief.moment(1)

    def _risk(self, belief: Belief) -> Array:
        return np.maximum(belief.moment(2) - belief.moment(1) ** 2, 0)


@dataclass(frozen=True)
class AbsoluteError(Loss):
    """The loss abs(d − θ) of an estimate d. The best estimate is the median, which always exists."""

    _needs = "the posterior median"

    def _cost(self, estimate: Array, truth: Array) -> Array:
        return np.abs(estimate - truth)

    def _estimate(self, belief: Belief) -> Array:
        return belief.median()

    def _risk(self, belief: Belief) -> Array:
        return belief.deviation()


@dataclass(frozen=True)
class DeGroot(Loss):
    """The loss ((θ − d)/d)² of an estimate d. The best estimate is E[θ²]/E[θ], above the mean."""

    _needs = "the posterior mean of its square"

    def _cost(self, estimate: Array, truth: Array) -> Array:
        return ((truth - estimate) / estimate) ** 2

    def _estimate(self, belief: Belief) -> Array:
        return belief.moment(2) / belief.moment(1)

    def _risk(self, belief: Belief) -> Array:
        return np.maximum(1 - belief.moment(1) ** 2 / belief.moment(2), 0)


@dataclass(frozen=True)
class Quadratic(Loss):
    """The loss ((θ − d)/θ)² of an estimate d. The best estimate is E[1/θ]/E[1/θ²], below the mean."""

    _needs = "the posterior mean of its inverse square"

    def _cost(self, estimate: Array, truth: Array) -> Array:
        return ((truth - estimate) / truth) ** 2

    def _estimate(self, belief: Belief) -> Array:
        return belief.moment(-1) / belief.moment(-2)

    def _risk(self, belief: Belief) -> Array:
        return np.maximum(1 - belief.moment(-1) ** 2 / belief.moment(-2), 0)


@dataclass(frozen=True)
class Linex(Loss):
    """The loss exp(c(d − θ)) − c(d − θ) − 1 of an estimate d. The best estimate is −log E[exp(−cθ)]/c.

    With c above 0 an overestimate costs more than an underestimate, and with c below 0 less.
    The unit of c is 1 over that of the target.

    >>> import lifelab as ll
    >>> ll.Linex(1)([1, 3], truth=2).round(3).tolist()
    [0.368, 0.718]
    """

    c: float
    _needs = "the posterior mean of exp(−c × its value)"

    def __post_init__(self) -> None:
        if not isinstance(self.c, Real) or not np.isfinite(self.c) or self.c == 0:
            raise ValueError(
                f"c is {self.c!r}. Give a finite number other than 0; the limit at 0 is ll.SquaredError()."
            )
        object.__setattr__(self, "c", float(self.c))

    def _cost(self, estimate: Array, truth: Array) -> Array:
        return np.expm1(self.c * (estimate - truth)) - self.c * (estimate - truth)

    def _estimate(self, belief: Belief) -> Array:
        return -belief.cumulant(-self.c) / self.c

    def _risk(self, belief: Belief) -> Array:
        return np.maximum(self.c * belief.moment(1) + belief.cumulant(-self.c), 0)


def require_loss(loss: Any) -> Loss:
    """Check a loss. None means squared error."""
    if loss is not None and not isinstance(loss, Loss):
        raise ValueError(
            f"loss is {loss!r}. Give ll.SquaredError(), ll.AbsoluteError(), ll.DeGroot(), ll.Quadratic() "
            "or ll.Linex(c), with the brackets."
        )
    return loss or SquaredError()
