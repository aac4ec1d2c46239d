"""Accelerated life: at constant stress a unit ages A times faster than in use, so S(t | x) = S₀(t · A)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lifelab.families.family import Family, Regressor, require_family
from lifelab.models.clock import Arguments, on_clock
from lifelab.models.links import Link
from lifelab.numerics.arrays import Array
from lifelab.rows import Rows


def accelerated(base: Family, /, **links: Link) -> Family:
    """The family of lifetimes under constant stresses, or in several groups: S(t | x) = S₀(t · A).

    Each keyword names a covariate of the sample, and gives its link: `Arrhenius`, `InversePower`, `LogLinear`
    or `Levels`. The acceleration A is the product of the links. The base's parameters describe life in
    use, and so does any plain target; `at` asks about other conditions.

    >>> import lifelab as ll
    >>> model = ll.accelerated(ll.weibull, celsius=ll.Arrhenius(use=130, unit="C"))
    >>> fit = ll.mle(model, ll.load("class_b_motors"))
    >>> round(fit.params["celsius_energy"], 3), round(fit.estimate(ll.life_quantile(0.1)))
    (0.838, 22797)
    """
    if not links:
        raise ValueError("Name a covariate and its link, as in celsius=ll.Arrhenius(use=25, unit='C').")
    for name, link in links.items():
        if not isinstance(link, Link):
            raise ValueError(
                f"{name} is {link!r}. Give a link: ll.Arrhenius(use, unit), ll.InversePower(use), "
                "ll.LogLinear(use) or ll.Levels([...])."
            )
    params = [param for name, link in links.items() for param in link.regressors(name)]
    if twice := [param for param in params if params.count(param) > 1]:
        raise ValueError(f"Two links would both add a parameter {twice[0]!r}. Rename one of the covariates.")
    return on_clock(require_family(base), Acceleration(links))


class Acceleration:
    """Age is time × A, where log A = Σ coefficient · z. The regressor z of a parameter b is called "b:z"."""

    steps: Sequence[float] = ()

    def __init__(self, links: Mapping[str, Link]):
        self.links = links
        self.regressors: Mapping[str, Regressor] = {
            f"{param}:z": Regressor(covariate, link, function)
            for covariate, link in links.items()
            for param, function in link.regressors(covariate).items()
        }
        self.params: Sequence[str] = [key.removesuffix(":z") for key in self.regressors]
        self.real: Sequence[str] = [b for b in self.params if self.regressors[f"{b}:z"].link.is_real]

    def describe(self, base: str) -> str:
        return f"accelerated({base}, {', '.join(f'{name}={link!r}' for name, link in self.links.items())})"

    def log_factor(self, p: Arguments) -> Any:
        return sum((p[b] if b in self.real else np.log(p[b])) * p[f"{b}:z"] for b in self.params)

    def age(self, x: Array, p: Arguments) -> tuple[Array, Array]:
        log_factor = self.log_factor(p)
        return x * np.exp(log_factor), log_factor

    def time(self, age: Array, p: Arguments) -> Array:
        return age * np.exp(-self.log_factor(p))

    def guess(self, rows: Rows, known: Mapping[str, float]) -> tuple[Rows, dict[str, Any]]:
        """Least squares of −log(time) on the regressors, as if every unit had failed."""
        z = np.stack([regressor.values(rows) for regressor in self.regressors.values()], axis=1)
        time = rows.rough_time
        weight = rows.count * (time > 0) / rows.count.sum(axis=1, where=time > 0, keepdims=True)
        fixed = np.array([b in known for b in self.params])
        given = np.array(
            [known.get(b, 0) if b in self.real else np.log(known.get(b, 1)) for b in self.params]
        )

        centred = (z - np.vecdot(z, weight[:, None])[..., None]) * ~fixed[:, None]
        weighted, response = centred * weight[:, None], -np.log(np.where(time > 0, time, 1)) - given @ z
        # The small ridge leaves a coefficient that the data cannot tell at 0.
        ridge = (1e-9 * np.vecdot(z, z * weight[:, None]) + 1e-300)[..., None] * np.eye(len(fixed))
        slopes = (
            given + np.linalg.solve(weighted @ centred.mT + ridge, weighted @ response[..., None])[..., 0]
        )

        factor = np.exp((slopes[:, None] @ z)[:, 0].clip(-300, 300))
        entry = None if rows.entry is None else rows.entry * factor
        own = {
            b: slope if b in self.real else np.exp(slope)
            for b, slope in zip(self.params, slopes.T, strict=True)
        }
        return replace(rows, lower=rows.lower * factor, upper=rows.upper * factor, entry=entry), own
