"""What a family is: a cumulative hazard with named parameters, and all that follows from it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lifelab.families.distribution import Distribution
from lifelab.families.formulas import Formula, Formulas, by_keyword, check, trial_values
from lifelab.numerics.arrays import Array
from lifelab.rows import Rows

BY_NAME: dict[str, Family] = {}  # the built-in families


class Regressor(NamedTuple):
    """An argument of a model's formulas that comes from a covariate. It is 0 in the conditions of use."""

    covariate: str
    link: Any
    of: Callable[[Array], Array]  # takes the covariate's values

    def values(self, rows: Rows) -> Array:
        found = np.zeros((real := rows.count > 0).shape)
        found[real] = self.of(rows.covariate(self.covariate)[real])
        return found


# Simpler families with the rows that they should fit, and guesses at the remaining parameters.
Reduction = tuple[list[tuple["Family", Rows]], dict[str, Any]]


class Family:
    """A lifetime model. Call it with parameter values to get a `Distribution`.

    The cumulative hazard H(x) = −log S(x) is enough for every plan and estimator: the hazard is
    h = dH/dx, and the density f = h · exp(−H). The optional formulas only add speed and accuracy, and
    are checked against H. Each takes `x` and the parameters as NumPy arrays.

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
        The x at which H(x) equals its first argument. Without it, x is found numerically.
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

    # What the functions in lifelab/models add. The families named here have some of this one's parameters.
    regressors: Mapping[str, Regressor] = {}
    causes: Mapping[str, Family] = {}  # the life of each cause alone
    steps: tuple[float, ...] = ()  # the times at which the hazard jumps
    unstepped: Family | None = None  # the life without those steps
    unfixed: Family | None = None  # the family that `fix` was called on
    simpler: Callable[[Rows, dict[str, float]], Reduction] | None = None  # takes the fixed values too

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
        self.guess, self.exponent, self.real = guess, exponent, _names(real)
        if len(set(self.params)) < len(self.params) or not self.params:
            raise ValueError(f"params is {list(self.params)}. Give one name or more, each only once.")
        self.require_params([*self.real, *([exponent] if exponent else [])])
        supplied = (cumulative_hazard, log_cumulative_hazard, log_hazard, log_density, inverse)
        given = {kind: f for kind, f in zip(Formulas._fields, supplied, strict=True) if f}
        by_name = {kind: by_keyword(kind, formula, self.params) for kind, formula in given.items()}
        self.formulas = Formulas.completed(**by_name)
        check(name, self.params, by_name, exponent)
        # Derived formulas are lambdas, which pickle refuses; so a family is stored as the call that made it.
        self.recipe = partial(Family, name, params, **given, guess=guess, exponent=exponent, real=real)

    def __call__(self, /, *values: ArrayLike, **named: ArrayLike) -> Distribution:
        """The distribution with these parameter values, which may be arrays."""
        self.require_params(named)
        chosen = dict(zip(self.params, values, strict=False)) | named
        if len(values) + len(named) != len(self.params) or len(chosen) != len(self.params):
            example = ", ".join(f"{param}=..." for param in self.params)
            raise ValueError(f"Give each parameter of {self.name} exactly once: {self.name}({example}).")
        return Distribution(self, {param: self.checked(param, chosen[param]) for param in self.params})

    def fix(self, /, **fixed: float) -> Family:
        """The family that is left when some parameters are held at known values.

        >>> import lifelab as ll
        >>> ll.weibull.fix(shape=2).params
        ('scale',)
        """
        self.require_params(fixed)
        fixed = {param: self.checked(param, value) for param, value in fixed.items()}
        if any(np.ndim(value) for value in fixed.values()):
            raise ValueError(f"fix got {fixed}. Give a single number for each parameter.")
        if len(fixed) == len(self.params):
            raise ValueError(
                f"That fixes every parameter. For a distribution, call {self.name}(...) instead."
            )
        return self.substituted(fixed, "")

    def derived(self, **changes: Any) -> Family:
        # A copy with other attributes, which is how models are made.
        family = object.__new__(Family)
        vars(family).update(vars(self) | {"unfixed": None} | changes)
        return family

    def substituted(self, fixed: Mapping[str, float], prefix: str) -> Family:
        # The same model, with some parameters held and a prefix on the names of the rest.
        fixed = {param: value for param, value in fixed.items() if param in self.params}
        free = [param for param in self.params if param not in fixed]
        inner = {prefix + name: name for name in (*free, *self.regressors)}
        guess, simpler, places = self.guess, self.simpler, [self.params.index(param) for param in free]

        def outer(formula: Formula) -> Formula:
            return lambda x, /, **p: formula(x, **fixed, **{name: p[key] for key, name in inner.items()})

        def reduced(rows: Rows, known: dict[str, float]) -> Reduction:
            assert simpler is not None
            parts, own = simpler(
                rows, {inner[key]: known[key] for key in known.keys() & inner.keys()} | fixed
            )
            parts = [(part.substituted(fixed, prefix), its_rows) for part, its_rows in parts]
            return parts, {prefix + name: value for name, value in own.items()}

        held = ", ".join(f"{param}={value:g}" for param, value in fixed.items())
        return self.derived(
            name=f"{self.name}({held})" if fixed else self.name,
            params=tuple(prefix + param for param in free),
            formulas=Formulas(*map(outer, self.formulas)),
            guess=guess and (lambda *data: [[start[i] for i in places] for start in guess(*data)]),
            exponent=prefix + self.exponent if self.exponent in free else None,
            real=tuple(prefix + param for param in self.real if param in free),
            regressors={prefix + key: regressor for key, regressor in self.regressors.items()},
            causes={name: part.substituted(fixed, prefix) for name, part in self.causes.items()},
            unstepped=self.unstepped and self.unstepped.substituted(fixed, prefix),
            unfixed=None if prefix else self.unfixed or self,
            simpler=simpler and reduced,
            recipe=partial(Family.substituted, self, fixed, prefix),
        )

    @property
    def covariates(self) -> list[str]:
        return list(dict.fromkeys(regressor.covariate for regressor in self.regressors.values()))

    def at(self, values: Array) -> Distribution:
        # The distribution at values that lie on the last axis, unchecked: NaN gives NaN curves.
        return Distribution(self, {param: values[..., i] for i, param in enumerate(self.params)})

    def own(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        # Those of a larger model's arguments that this family's formulas take.
        return {name: arguments[name] for name in (*self.params, *self.regressors)}

    def shares_params_with(self, other: Family) -> bool:
        # A parameter's name means the same in two families only if, before `fix`, they have the same H.
        one, two = self.unfixed or self, other.unfixed or other
        if one.params != two.params:
            return False
        x, trials = np.geomspace(1e-3, 1e6, 10), trial_values(one.params)
        return np.allclose(Distribution(one, trials).sf(x), Distribution(two, trials).sf(x), equal_nan=True)

    def require_params(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.params:
                raise ValueError(f"{self.name} has no parameter {name!r}. Use {', '.join(self.params)}.")

    def checked(self, param: str, value: Any) -> Any:
        real = param in self.real
        cure = "Give a finite number." if real else "Give a finite number above 0."
        try:
            values = np.array(value, dtype=float)
        except (TypeError, ValueError):
            raise ValueError(f"{param} is {value!r}. {cure}") from None
        bad = ~(np.isfinite(values) & (real | (values > 0)))
        if bad.any():
            raise ValueError(f"{param} is {values[bad][0]:g}. {cure}")
        return values if values.ndim else float(values)

    def __reduce__(self) -> Any:
        return (_built_in, (self.name,)) if BY_NAME.get(self.name) is self else (self.recipe, ())

    def __repr__(self) -> str:
        return f"Family {self.name}: {', '.join(self.params)}"


def require_family(value: Any) -> Family:
    if isinstance(value, Distribution):
        raise ValueError(f"{value!r} already has its values. Give the family itself: {value.family.name}.")
    if not isinstance(value, Family):
        raise ValueError(f"Expected a family, such as ll.weibull, but got {value!r}.")
    return value


def _built_in(name: str) -> Family:
    return BY_NAME[name]


def _names(names: Sequence[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)
