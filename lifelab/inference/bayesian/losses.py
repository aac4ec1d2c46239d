"""What an error costs, and so which single number to report from a posterior."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from lifelab.inference.bayesian.marginal import Marginal
from lifelab.numerics.arrays import Array


class Loss(ABC):
    """The cost of an estimate. Call it as `loss(estimate, truth)`."""

    needs: ClassVar[str]  # for messages

    def __call__(self, estimate: ArrayLike, truth: ArrayLike) -> Any:
        with np.errstate(divide="ignore", over="ignore"):
            return self._cost(np.asarray(estimate, dtype=float), np.asarray(truth, dtype=float))[()]

    @abstractmethod
    def _cost(self, estimate: Array, truth: Array) -> Array: ...

    # The d with the least expected cost under the posterior of θ, and that cost.
    @abstractmethod
    def best_estimate(self, theta: Marginal) -> Array: ...

    @abstractmethod
    def least_risk(self, theta: Marginal) -> Array: ...


@dataclass(frozen=True)
class SquaredError(Loss):
    """The loss (d − θ)² of an estimate d. The best estimate is the posterior mean."""

    needs = "the posterior mean"

    def _cost(self, estimate: Array, truth: Array) -> Array:
        return (estimate - truth) ** 2

    def best_estimate(self, theta: Marginal) -> Array:
        return theta.moment(1)

    def least_risk(self, theta: Marginal) -> Array:
        return np.maximum(theta.moment(2) - theta.moment(1) ** 2, 0)


@dataclass(frozen=True)
class AbsoluteError(Loss):
    """The loss abs(d − θ) of an estimate d. The best estimate is the median, which always exists."""

    needs = "the posterior median"

    def _cost(self, estimate: Array, truth: Array) -> Array:
        return np.abs(estimate - truth)

    def best_estimate(self, theta: Marginal) -> Array:
        return theta.median()

    def least_risk(self, theta: Marginal) -> Array:
        return theta.deviation()


@dataclass(frozen=True)
class DeGroot(Loss):
    """The loss ((θ − d)/d)² of an estimate d. The best estimate is E[θ²]/E[θ], above the mean."""

    needs = "the posterior mean of its square"

    def _cost(self, estimate: Array, truth: Array) -> Array:
        return ((truth - estimate) / estimate) ** 2

    def best_estimate(self, theta: Marginal) -> Array:
        return theta.moment(2) / theta.moment(1)

    def least_risk(self, theta: Marginal) -> Array:
        return np.maximum(1 - theta.moment(1) ** 2 / theta.moment(2), 0)


@dataclass(frozen=True)
class Quadratic(Loss):
    """The loss ((θ − d)/θ)² of an estimate d. The best estimate is E[1/θ]/E[1/θ²], below the mean."""

    needs = "the posterior mean of its inverse square"

    def _cost(self, estimate: Array, truth: Array) -> Array:
        return ((truth - estimate) / truth) ** 2

    def best_estimate(self, theta: Marginal) -> Array:
        return theta.moment(-1) / theta.moment(-2)

    def least_risk(self, theta: Marginal) -> Array:
        return np.maximum(1 - theta.moment(-1) ** 2 / theta.moment(-2), 0)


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
    needs = "the posterior mean of exp(−c × its value)"

    def __post_init__(self) -> None:
        if not isinstance(self.c, Real) or not np.isfinite(self.c) or self.c == 0:
            raise ValueError(
                f"c is {self.c!r}. Give a finite number other than 0; the limit at 0 is ll.SquaredError()."
            )
        object.__setattr__(self, "c", float(self.c))

    def _cost(self, estimate: Array, truth: Array) -> Array:
        return np.expm1(self.c * (estimate - truth)) - self.c * (estimate - truth)

    def best_estimate(self, theta: Marginal) -> Array:
        return -theta.cumulant(-self.c) / self.c

    def least_risk(self, theta: Marginal) -> Array:
        return np.maximum(self.c * theta.moment(1) + theta.cumulant(-self.c), 0)


def require_loss(loss: Any) -> Loss:
    """Check a loss. None means squared error."""
    if loss is not None and not isinstance(loss, Loss):
        raise ValueError(
            f"loss is {loss!r}. Give ll.SquaredError(), ll.AbsoluteError(), ll.DeGroot(), ll.Quadratic() "
            "or ll.Linex(c), with the brackets."
        )
    return loss or SquaredError()
