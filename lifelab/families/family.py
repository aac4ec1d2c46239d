"""What a family is: a cumulative hazard with named parameters, and all that follows from it."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifelab.families.distribution import Distribution
from lifelab.sample import Array

Formula = Callable[..., Any]
FORMULAS = ("cumulative_hazard", "log_cumulative_hazard", "log_hazard", "log_density", "inverse")
LOG_LARGEST = 700.0


class Family:
    """A lifetime model. Call it with parameter values to get a `Distribution`.

    The cumulative hazard H(x) = −log S(x) is enough for every plan and estimator. The optional
    formulas only add speed and accuracy. Each takes `x` and the parameters as NumPy arrays.

    Parameters
    ----------
    name, params
        The family's name, and the names of its parameters.
    cumulative_hazard
        H(x). It rises from 0.
    log_cumulative_hazard
        log H(x), in place of H or beside it, for a family whose H can underflow.
    log_hazard, log_density
        log h(x) and log f(x). Either gives the other. Without both, H is differentiated numerically.
    inverse
        The x at which H(x) equals its first argument. Without it, x is found by bisection.
    guess
        A function of a typical life and of the spread of the log lives, that gives a list of
        starting points, each a tuple in the order of `params`.
    exponent
        The parameter β, if there is one, for which S(x) = S₀(x)^β. When it is the only free
        parameter, fits and posteriors are exact.
    real
        The parameters that may have either sign. All others are positive.

    Examples
    --------
    >>> import numpy as np, lifelab as ll
    >>> gompertz = ll.Family("gompertz", params=["shape", "rate"],
    ...                      cumulative_hazard=lambda x, shape, rate: shape * np.expm1(rate * x))
    >>> round(gompertz(shape=0.5, rate=1).hazard(2.0), 4)
    3.6945
    """

    def __init__(
        self,
        name: str,
        params: Sequence[str],
        cumulative_hazard: Formula | None = None,
        *,
        log_cumulative_hazard: Formula | None = None,
        log_hazard: Formula | None = None,
        log_density: Formula | None = None,
        inverse: Formula | None = None,
        guess: Callable[[Array, Array], Sequence[Sequence[Any]]] | None = None,
        exponent: str | None = None,
        real: Sequence[str] = (),
    ):
        self.name, self.params = name, _names(params)
        if len(set(self.params)) < len(self.params) or not self.params:
            raise ValueError(f"params is {list(self.params)}. Give one name or more, each only once.")
        self._require_known([*_names(real), *([exponent] if exponent else [])])
        self._guess, self._exponent = guess, exponent
        self._is_real = np.array([param in _names(real) for param in self.params])
        self._normal_use: Callable[..., Distribution] | None = None  # set by step_stress
        self._recipe: tuple[Any, ...] | None = None

        supplied = (cumulative_hazard, log_cumulative_hazard, log_hazard, log_density, inverse)
        given = {k: _by_keyword(k, f, self.params) for k, f in zip(FORMULAS, supplied, strict=True) if f}
        self._formulas = _completed(given)
        self._cumulative_hazard, self._log_cumulative_hazard = (self._formulas[k] for k in FORMULAS[:2])
        self._log_hazard, self._log_density, self._inverse = (self._formulas[k] for k in FORMULAS[2:])
        if inverse is None:  # Formulas that come with an inverse are not a learner's first try.
            self._require_rising()

    def __call__(self, *values: ArrayLike, **named: ArrayLike) -> Distribution:
        """The distribution with these parameter values, which may be arrays."""
        self._require_known(named)
        chosen = dict(zip(self.params, values, strict=False)) | named
        if len(values) + len(named) != len(self.params) or len(chosen) != len(self.params):
            example = ", ".join(f"{param}=..." for param in self.params)
            raise ValueError(f"Give each parameter of {self.name} exactly once: {self.name}({example}).")
        return Distribution(self, {param: self._checked(param, chosen[param]) for param in self.params})

    def fix(self, /, **fixed: float) -> Family:
        """The family that is left when some parameters are held at known values.

        >>> import lifelab as ll
        >>> ll.weibull.fix(shape=2).params
        ('scale',)
        """
        self._require_known(fixed)
        fixed = {param: self._checked(param, value) for param, value in fixed.items()}
        if any(np.ndim(value) for value in fixed.values()):
            raise ValueError(f"fix got {fixed}. Give a single number for each parameter.")
        free = [param for param in self.params if param not in fixed]
        if not free:
            raise ValueError(
                f"That fixes every parameter. For a distribution, call {self.name}(...) instead."
            )
        guess, places = self._guess, [self.params.index(param) for param in free]
        family = Family(
            f"{self.name}({', '.join(f'{param}={value:g}' for param, value in fixed.items())})",
            free,
            **{kind: partial(formula, **fixed) for kind, formula in self._formulas.items()},
            guess=guess and (lambda *data: [[start[i] for i in places] for start in guess(*data)]),
            exponent=self._exponent if self._exponent in free else None,
            real=[param for param in self._real if param in free],
        )
        if self._normal_use is not None:
            family._normal_use = partial(self._normal_use, **fixed)
        family._recipe = (partial(Family.fix, **fixed), (self,))
        return family

    @property
    def _real(self) -> list[str]:
        return [param for param, real in zip(self.params, self._is_real, strict=True) if real]

    @property
    def _is_conjugate(self) -> bool:
        return self.params == (self._exponent,)

    # Searches and samplers move in free coordinates: the log of each positive parameter, on the last axis.
    def _to_free(self, values: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.where(self._is_real, values, np.log(values))

    def _from_free(self, free: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.where(self._is_real, free, np.exp(free))

    def _at(self, values: Array) -> Distribution:
        """The distribution at values that lie on the last axis, unchecked: NaN gives NaN curves."""
        return Distribution(self, {param: values[..., i] for i, param in enumerate(self.params)})

    def _require_known(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.params:
                raise ValueError(f"{self.name} has no parameter {name!r}. Use {', '.join(self.params)}.")

    def _checked(self, param: str, value: Any) -> Any:
        real = param in self._real
        cure = "Give a finite number." if real else "Give a finite number above 0."
        try:
            values = np.array(value, dtype=float)
        except (TypeError, ValueError):
            raise ValueError(f"{param} is {value!r}. {cure}") from None
        bad = ~(np.isfinite(values) & (real | (values > 0)))
        if bad.any():
            raise ValueError(f"{param} is {values[bad][0]:g}. {cure}")
        return values if values.ndim else float(values)

    def _require_rising(self) -> None:
        """Catch the usual slips: math.exp for np.exp, or S, f or log S given for H."""
        x, trials = np.geomspace(0.01, 10, 7), np.array([[0.3], [0.9], [2.5]])
        try:
            with np.errstate(all="ignore"):
                values = np.broadcast_to(
                    self._cumulative_hazard(x, **dict.fromkeys(self.params, trials)), (3, 7)
                )
                wrong = (values < -1e-9).any(axis=1) | (np.diff(values) < -1e-9).any(axis=1)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"The cumulative hazard of {self.name} fails on arrays ({error}). "
                "Write it with NumPy: np.exp for math.exp, and np.where for if."
            ) from error
        if wrong.all():
            raise ValueError(
                f"The cumulative hazard of {self.name} is {np.round(values[1], 3)} at x = {np.round(x, 2)}. "
                "It must rise from 0: give H(x) = -log S(x), not S, the density or the hazard."
            )

    def __reduce_ex__(self, protocol: Any) -> Any:
        # Formulas are often lambdas, which pickle refuses; so store how the family was made.
        return self._recipe or super().__reduce_ex__(protocol)

    def __repr__(self) -> str:
        return f"Family {self.name}: {', '.join(self.params)}"


def require_family(value: Any) -> Family:
    if isinstance(value, Distribution):
        raise ValueError(f"{value!r} already has its values. Give the family itself: {value.family.name}.")
    if not isinstance(value, Family):
        raise ValueError(f"Expected a family, such as ll.weibull, but got {value!r}.")
    return value


def _names(names: Sequence[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _by_keyword(kind: str, formula: Formula, params: tuple[str, ...]) -> Formula:
    """Pass parameters by name where the formula uses their names, and otherwise in order."""
    signature = inspect.signature(formula)
    for call, args, named in (
        (formula, (), dict.fromkeys(params)),
        (lambda x, **values: formula(x, *(values[param] for param in params)), params, {}),
    ):
        try:
            signature.bind(None, *args, **named)
            return call
        except TypeError:
            continue
    raise ValueError(f"{kind} takes {signature}. It must take (x, {', '.join(params)}).")


def _completed(given: dict[str, Formula]) -> dict[str, Formula]:
    """Derive each formula that was not given from those that were."""
    if not given.keys() & FORMULAS[:2]:
        raise ValueError("A family needs its cumulative_hazard, a function such as lambda x, rate: rate * x.")
    H = given.get("cumulative_hazard") or (lambda x, **p: np.exp(log_H(x, **p)))
    log_H: Formula = given.get("log_cumulative_hazard") or (lambda x, **p: np.log(H(x, **p)))
    log_f: Formula = given.get("log_density") or (lambda x, **p: log_h(x, **p) - H(x, **p))
    log_h: Formula = given.get("log_hazard") or (
        (lambda x, **p: log_f(x, **p) + H(x, **p)) if "log_density" in given else partial(_log_slope, log_H)
    )
    inverse = given.get("inverse") or partial(_bisect, H)
    return dict(zip(FORMULAS, (H, log_H, log_h, log_f, inverse), strict=True))


def _log_slope(log_H: Formula, x: Array, /, **params: Array) -> Array:
    """log dH/dx. On log-log axes H is nearly straight, so a central difference there is accurate."""
    step: Any = 3e-5
    above, below = log_H(x * np.exp(step), **params), log_H(x * np.exp(-step), **params)
    if np.any((rise := above - below) > 3e-3):
        # The step would blur a very narrow density, and so make a peak in a likelihood that has none.
        step = step / np.hypot(1, np.nan_to_num(rise, posinf=1e4) / 0.03)
        above, below = log_H(x * np.exp(step), **params), log_H(x * np.exp(-step), **params)
        rise = above - below
    below = np.where(below > -LOG_LARGEST, below, np.nan)  # about to underflow, H has lost its digits
    return below + rise / 2 + np.log(rise) - np.log(2 * step * x)


def _bisect(H: Formula, level: Array, /, **params: Array) -> Array:
    """Solve H(x) = level by halving an interval of log x that holds every float."""
    log_x = np.zeros(np.broadcast_shapes(np.shape(level), *map(np.shape, params.values())))
    for half_width in LOG_LARGEST / 2.0 ** np.arange(1, 63):
        log_x += np.where(H(np.exp(log_x), **params) < level, half_width, -half_width)
    return np.where(log_x > LOG_LARGEST - 1, np.inf, np.exp(log_x))
