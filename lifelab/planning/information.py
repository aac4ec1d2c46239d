"""How much a test can be expected to tell, found without fitting anything.

Under any plan here, the expected information is the mean of Σ s sᵀ over the failures, where s is the
gradient of log h at the failure time. It follows from writing the likelihood as a counting process.
For a failure between two looks, s is the gradient of the log of its chance, given that the unit passed the
first look. The units that passed both add ∇ΔH ∇ΔHᵀ/(exp ΔH − 1) for each that did not.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from lifelab.families.distribution import Distribution
from lifelab.inference.likelihood import log_interval
from lifelab.inference.targets import TargetLike, as_target
from lifelab.numerics.arrays import Array
from lifelab.numerics.differences import derivatives
from lifelab.rows import Rows

STEP = 1e-5


class Information:
    """The Fisher information about a guess, and the variance that follows from it.

    Each parameter is measured in a unit of its own, so that the matrices are well scaled. A positive
    parameter's unit is its value. A real one may be 0 or 8,000 and its value says nothing, so its unit
    is the change that moves log H by about 1 in the `typical` rows.
    """

    @np.errstate(all="ignore")
    def __init__(self, life: Distribution, typical: Rows):
        self.life, self._values = life, np.array(list(life.params.values()))
        real = np.isin(life.family.params, life.family.real)
        self._units = np.where(real, 1, self._values)

        def log_H(nearby: Distribution) -> Array:
            return np.log(nearby.for_rows(typical).cumulative_hazard(typical.rough_time))

        used = (typical.count > 0) & np.isfinite(log_H(life))
        for _ in range(12 if real.any() and used.any() else 0):
            change = np.nan_to_num(np.abs(self.gradient(log_H)[used]), nan=np.inf).mean(axis=0)
            if not (off := real & (change > 0) & ((change < 0.1) | (change > 10))).any():
                break
            self._units = self._units / np.where(off, change.clip(1e-3, 1e3), 1)

    def gradient(self, function: Callable[[Distribution], Any]) -> Array:
        """The gradient of a function of the distribution, on a new last axis."""
        family, conditions = self.life.family, self.life.conditions

        def at(points: Array) -> Array:
            return np.array([function(Distribution(family, family.at(p).params, conditions)) for p in points])

        return np.moveaxis(derivatives(at, self._values, np.diag(self._units), STEP)[1:], 0, -1)

    def target_gradient(self, target: TargetLike) -> Array:
        """A plain target describes life in use, as in a fit, whatever the conditions of the test."""
        aim = as_target(target, self.life.family)
        return self.gradient(lambda nearby: aim(Distribution(nearby.family, nearby.params)))

    @np.errstate(all="ignore")
    def of(self, rows: Rows) -> Array:
        """Σ s sᵀ for each sample. Its mean over the samples of a plan is the expected information."""
        life, family, rows = self.life, self.life.family, rows.select(rows.failed)

        def delta_H(nearby: Distribution) -> Array:
            H = nearby.for_rows(rows).cumulative_hazard
            return H(rows.upper) - H(rows.lower)

        def log_chance(nearby: Distribution) -> Array:
            own, found = nearby.for_rows(rows), np.zeros(rows.count.shape)
            for cause in (None, *family.causes):
                of_cause, alone = rows.of_cause(cause), own.part(family.causes[cause]) if cause else own
                if (exact := of_cause & rows.exact).any():
                    found = np.where(exact, alone.apply("log_hazard", rows.lower), found)
                if (between := of_cause & rows.in_interval).any():
                    chance = log_interval(family, cause, rows.lower, rows.upper, **own.arguments)
                    found = np.where(between, chance + own.cumulative_hazard(rows.lower), found)
            return found

        scores = [self.gradient(log_chance) * np.sqrt(rows.count)[..., None]]
        if rows.in_interval.any():
            weighted = self.gradient(delta_H) * np.sqrt(rows.count / np.expm1(delta_H(life)))[..., None]
            scores.append(np.where(rows.in_interval[..., None], weighted, 0))
        return np.sum([score.mT @ score for score in scores], axis=0)


def delta_method(information: Array, gradient: Array) -> tuple[Array, Array]:
    """The variance gᵀI⁻¹g of a target with gradient g, and I⁻¹g, for one matrix I or a stack of them.

    The variance is infinite if the target changes in a direction about which I says nothing.
    """
    eigenvalues, eigenvectors = np.linalg.eigh(information)
    along, known = gradient @ eigenvectors, eigenvalues > 1e-13 * eigenvalues.max(axis=-1, keepdims=True)
    solved = (eigenvectors @ (along / np.where(known, eigenvalues, np.inf))[..., None])[..., 0]
    estimable = (known | (np.abs(along) <= 1e-6 * np.abs(gradient).max())).all(axis=-1)
    return np.where(estimable, solved @ gradient, np.inf), solved


def tail_index(life: Distribution) -> float:
    """The α for which S(x) falls like x^−α. The first failure of k units has a mean only if kα > 1."""
    near, far = life.cumulative_hazard(np.array([1e100, 1e150]))
    return np.inf if far == np.inf else round((far - near) / np.log(1e50), 9)
