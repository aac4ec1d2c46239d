"""A family at given parameter values: its curves, its quantiles and random lifetimes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifelab.errors import listed
from lifelab.numerics.arrays import Array, Seed
from lifelab.rows import Rows


class Distribution:
    """A lifetime distribution, made by calling a `Family`. Methods follow `scipy.stats`.

    Parameters may be arrays, which broadcast against the argument.

    Examples
    --------
    >>> import lifelab as ll
    >>> life = ll.inverted_topp_leone(beta=1.5)
    >>> round(life.sf(2.0), 4), round(life.hazard(2.0), 4)
    (0.4141, 0.4)
    """

    def __init__(self, family: Any, params: Mapping[str, Any], conditions: Mapping[str, Any] | None = None):
        self._family, self._params = family, {name: _plain(value) for name, value in params.items()}
        self.conditions = dict(conditions or {})  # the covariates that are not as in use
        self.arguments: dict[str, Any] = {name: np.asarray(value) for name, value in params.items()} | {
            key: z.of(np.asarray(self.conditions[z.covariate])) if z.covariate in self.conditions else 0.0
            for key, z in family.regressors.items()
        }

    @property
    def family(self) -> Any:
        """The `Family` that this distribution belongs to."""
        return self._family

    @property
    def params(self) -> Mapping[str, Any]:
        """The parameter values, by name."""
        return dict(self._params)

    def cumulative_hazard(self, x: ArrayLike) -> Any:
        """H(x) = −log S(x)."""
        x = np.asarray(x, dtype=float)
        values = np.where(x <= 0, 0.0, np.where(x == np.inf, np.inf, self.apply("cumulative_hazard", x)))
        return self._known(x, values)

    def logsf(self, x: ArrayLike) -> Any:
        """log S(x)."""
        return 0.0 - self.cumulative_hazard(x)

    def sf(self, x: ArrayLike) -> Any:
        """The survival function S(x): the chance of lasting beyond x."""
        return _plain(np.exp(self.logsf(x)))

    def cdf(self, x: ArrayLike) -> Any:
        """The distribution function F(x): the chance of failing by x."""
        return _plain(0.0 - np.expm1(self.logsf(x)))

    def logpdf(self, x: ArrayLike) -> Any:
        """log f(x)."""
        return self._log_rate("log_density", x)

    def pdf(self, x: ArrayLike) -> Any:
        """The density f(x)."""
        return _exp(self.logpdf(x))

    def hazard(self, x: ArrayLike) -> Any:
        """h(x) = f(x)/S(x): the failure rate among units that have lasted until x."""
        return _exp(self._log_rate("log_hazard", x))

    def ppf(self, q: ArrayLike) -> Any:
        """The time by which a fraction q has failed."""
        return self._time_at(q, lambda q: -np.log1p(-q))

    def isf(self, q: ArrayLike) -> Any:
        """The time beyond which a fraction q lasts. Exact for a q too small for `ppf(1 - q)`."""
        return self._time_at(q, lambda q: -np.log(q))

    def mean(self) -> Any:
        """The mean life. It is infinite where the tail is too heavy."""
        # H(X) is a unit exponential, so the mean is the integral of x(H) exp(-H), taken here over log H.
        # With a long tail x(H) overflows first, so the grid ends there and the rest is extrapolated.
        top = np.fmin(self.cumulative_hazard(1e150), 600.0)
        step, blocks = 0.02, np.arange(2000).reshape(-1, 40, *[1] * np.ndim(top))
        with np.errstate(all="ignore"):
            total: Any = 0.0
            for block in blocks:
                level = top * np.exp(-step * block)
                total = total + step * (self.apply("inverse", level) * np.exp(-level) * level).sum(axis=0)
            last, before = (self.apply("inverse", level) for level in (top, top / 2))
            decay = 1 - np.log(last / before) / (top / 2)
            rest = last * np.exp(-top) * (1 / decay - step * top / 2)
        return self._known(top, np.where(decay > 1e-9, total + rest, np.inf))

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Seed = None) -> Any:
        """Random lifetimes."""
        shape = self.shape if size is None else size
        return _plain(self.apply("inverse", np.random.default_rng(rng).standard_exponential(shape)))

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*map(np.shape, self.arguments.values()))

    def apply(self, formula: str, x: Array) -> Array:
        with np.errstate(all="ignore"):
            return getattr(self._family.formulas, formula)(x, **self.arguments)

    def under(self, conditions: Mapping[str, Any]) -> Distribution:
        known = self._family.covariates
        if unknown := [name for name in conditions if name not in known]:
            has = f"It has {listed(known)}" if known else "Use a family made by ll.accelerated"
            raise ValueError(f"{self._family.name} has no covariate {unknown[0]!r}. {has}.")
        return Distribution(self._family, self._params, self.conditions | dict(conditions))

    def for_rows(self, rows: Rows) -> Distribution:
        # Each sample's parameters under each row's covariates, in shapes that match the rows.
        params = {name: np.expand_dims(value, -1) for name, value in self._params.items()}
        real, names = rows.count > 0, [name for name in self._family.covariates if name in rows.covariates]
        own = {name: np.where(real, rows.covariates[name], rows.covariates[name][real][0]) for name in names}
        return Distribution(self._family, params, self.conditions | own)

    def part(self, family: Any) -> Distribution:
        # The same values, in a family that has some of these parameters.
        return Distribution(family, {name: self._params[name] for name in family.params}, self.conditions)

    def _known(self, x: Array, values: Array) -> Any:
        unknown = reduce(np.logical_or, map(np.isnan, self._params.values()), np.isnan(x))
        return _plain(np.where(unknown, np.nan, values))

    def _log_rate(self, formula: str, x: ArrayLike) -> Any:
        x = np.asarray(x, dtype=float)
        values = self.apply(formula, x)
        if np.isnan(values).any():
            # Formulas meet 0 * inf at x = 0, and where H underflows or overflows. Take the limits.
            values = np.where(np.isnan(values), self.apply(formula, np.clip(x, 1e-300, 1e300)), values)
            overflow = (formula == "log_hazard") & (self.cumulative_hazard(x) == np.inf)
            values = np.where(np.isnan(values), np.where(overflow, np.inf, -np.inf), values)
        return self._known(x, np.where(x < 0, -np.inf, values))

    def _time_at(self, q: ArrayLike, to_level: Callable[[Array], Array]) -> Any:
        q = np.asarray(q, dtype=float)
        outside = (q < 0) | (q > 1)
        if outside.any():
            raise ValueError(f"q is {q[outside][0]:g}. Give a fraction between 0 and 1, such as 0.1 for 10%.")
        with np.errstate(divide="ignore"):
            level = to_level(q)
        return self._known(q, np.where((q == 0) | (q == 1), np.abs(level), self.apply("inverse", level)))

    def __reduce__(self) -> Any:
        return Distribution, (self._family, self._params, self.conditions)

    def __repr__(self) -> str:
        shown = (
            f"{name}=<{np.size(value)} values>" if np.ndim(value) else f"{name}={value:.6g}"
            for name, value in self._params.items()
        )
        where = ", ".join(f"{name}={listed([value])}" for name, value in self.conditions.items())
        return f"{self._family.name}({', '.join(shown)}){where and ' at '}{where}"


def require_distribution(value: Any) -> Distribution:
    if isinstance(value, Distribution):
        return value
    if hasattr(value, "formulas"):
        example = ", ".join(f"{param}=..." for param in value.params)
        raise ValueError(f"{value.name} is a family. Give it values first: {value.name}({example}).")
    raise ValueError(f"Expected a distribution, such as ll.weibull(shape=2, scale=1), but got {value!r}.")


def _plain(values: Any) -> Any:
    return values if np.ndim(values) else float(values)


def _exp(values: Any) -> Any:
    with np.errstate(over="ignore"):
        return _plain(np.exp(values))
