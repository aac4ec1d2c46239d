"""The five formulas of a family: those that were not given are derived, and those that were are checked."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lifelab.errors import FitWarning, warn
from lifelab.numerics.arrays import Array
from lifelab.numerics.differences import log_derivative
from lifelab.numerics.roots import solve_rising

Formula = Callable[..., Any]  # takes x, and then the parameters by name
LOG_LARGEST = 700.0


class Formulas(NamedTuple):
    cumulative_hazard: Formula  # H = −log S
    log_cumulative_hazard: Formula
    log_hazard: Formula  # h = dH/dx
    log_density: Formula  # f = h · exp(−H)
    inverse: Formula  # the x at which H takes a given value

    @classmethod
    def completed(cls, **given: Formula) -> Formulas:
        """Derive each formula that was not given from those that were."""
        if not given.keys() & cls._fields[:2]:
            raise ValueError(
                "A family needs its cumulative_hazard, a function such as lambda x, rate: rate * x."
            )
        H = given.get("cumulative_hazard") or (lambda x, /, **p: np.exp(log_H(x, **p)))
        log_H: Formula = given.get("log_cumulative_hazard") or (lambda x, /, **p: np.log(H(x, **p)))
        log_f: Formula = given.get("log_density") or (lambda x, /, **p: log_h(x, **p) - H(x, **p))
        log_h: Formula = given.get("log_hazard") or (
            (lambda x, /, **p: log_f(x, **p) + H(x, **p))
            if "log_density" in given
            else (lambda x, /, **p: log_derivative(partial(log_H, **p), x))
        )
        return cls(H, log_H, log_h, log_f, given.get("inverse") or partial(invert, log_H, (0, np.inf)))


def invert(log_H: Formula, bounds: tuple[Any, Any], level: Array, /, **params: Array) -> Array:
    """The x within the bounds at which H(x) = level. It is infinite if H never gets there."""
    shape = np.broadcast_shapes(np.shape(level), *map(np.shape, params.values()))
    low, high = (np.broadcast_to(np.log(end), shape).clip(-LOG_LARGEST, LOG_LARGEST) for end in bounds)
    log_level = np.log(level)
    log_x = solve_rising(lambda u: np.fmax(log_H(np.exp(u), **params), -np.inf) - log_level, low, high)
    return np.where(log_x > LOG_LARGEST - 1, np.inf, np.exp(log_x))


def by_keyword(kind: str, formula: Formula, params: tuple[str, ...]) -> Formula:
    """Pass parameters by name where the formula uses their names, and otherwise in order."""
    signature = inspect.signature(formula)
    for call, args, named in (
        (formula, (), dict.fromkeys(params)),
        (lambda x, /, **values: formula(x, *(values[param] for param in params)), params, {}),
    ):
        try:
            signature.bind(None, *args, **named)
            return call
        except TypeError:
            continue
    raise ValueError(f"{kind} takes {signature}. It must take (x, {', '.join(params)}).")


def trial_values(params: tuple[str, ...]) -> dict[str, Array]:
    """Three sets of values, as a column. They differ between parameters, so that a mix-up shows."""
    return {name: np.array([[0.3], [0.8], [2.5]]) * 1.07**i for i, name in enumerate(params)}


def check(name: str, params: tuple[str, ...], given: dict[str, Formula], exponent: str | None) -> None:
    """Try a user's formulas against each other, and catch the usual slips."""
    x, trials = np.geomspace(1e-6, 1e9, 46), trial_values(params)
    first = next(kind for kind in Formulas._fields[:2] if kind in given)
    derived = Formulas.completed(**{first: given[first]})

    def tried(kind: str, formula: Formula, at: Array, **changed: Array) -> Array:
        try:
            return np.broadcast_to(formula(at, **(trials | changed)), (3, at.shape[-1]))
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"The {kind.replace('_', ' ')} of {name} fails on arrays ({error}). "
                "Write it with NumPy: np.exp for math.exp, and np.where for if."
            ) from error

    with np.errstate(all="ignore"):
        H = tried(first, derived.cumulative_hazard, x)
        near = (x > 0.009) & (x < 11)
        if ((H[:, near] < -1e-9).any(axis=1) | (np.diff(H[:, near]) < -1e-9).any(axis=1)).all():
            raise ValueError(
                f"The cumulative hazard of {name} is {np.round(H[1, near], 3)} at x = "
                f"{np.round(x[near], 2)}. It must rise from 0: give H(x) = -log S(x), not S, the density or "
                "the hazard."
            )
        # A cure model's H is bounded too, but its bound moves with the parameters.
        limit = np.fmax.reduce(np.hstack([H, tried(first, derived.cumulative_hazard, x[-4:] ** 4)]), axis=1)
        if (limit <= 1).all() and (limit > 0.999).all():
            warn(
                f"The cumulative hazard of {name} stays below 1 whatever its parameters are, so it looks "
                "like the distribution function F. If so, every fit will be wrong: give H = -log(1 - F).",
                FitWarning,
            )

        # Compare only where H is moderate and rising, since careless formulas lose digits in the tails.
        usable = (H > 1e-4) & (H < 15) & (derived.log_hazard(x, **trials) + np.log(x / H) > -7)
        gaps = {
            kind: tried(kind, formula, x) - getattr(derived, kind)(x, **trials)
            for kind, formula in given.items()
            if kind not in ("cumulative_hazard", "inverse", first)
        }
        if "inverse" in given:
            gaps["inverse"] = np.log(tried("inverse", given["inverse"], np.where(usable, H, 1)) / x)
        if exponent:
            doubled = tried(first, derived.cumulative_hazard, x, **{exponent: 2 * trials[exponent]})
            gaps[f"exponent={exponent!r}"] = np.log(doubled / (2 * H))
    for kind, gap in gaps.items():
        # One point may lie on a corner of H, where the numerical slope is no guide.
        if (wrong := usable & (np.abs(gap) > 0.02)).sum() > wrong.any(axis=1).sum():
            trial, place = np.argwhere(wrong)[0]
            where = ", ".join(f"{param}={values[trial, 0]:.3g}" for param, values in trials.items())
            cure = (
                f"H must be proportional to {exponent}" if kind.startswith("exp") else "Correct one of them"
            )
            raise ValueError(
                f"The {kind} of {name} does not match its {first}: at x = {x[place]:.3g}, with {where}, they "
                f"differ by a factor of {np.exp(min(abs(gap[trial, place]), 700)):.3g}. {cure}, or leave "
                f"{kind} out."
            )
