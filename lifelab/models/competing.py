"""Competing causes: a unit fails of whichever cause comes first, so the hazards add."""

from __future__ import annotations

from dataclasses import replace
from functools import partial, reduce

import numpy as np

from lifelab.families.family import Family, Reduction, require_family
from lifelab.families.formulas import Formulas, invert
from lifelab.numerics.arrays import Array
from lifelab.rows import Rows


def competing(**causes: Family) -> Family:
    """The family of lifetimes that end at the first of several independent causes: H = Σ H_j.

    Each keyword is a cause's name in the sample, and gives the family of that cause alone. Its parameters
    get the name as a prefix. Failures of unknown cause are welcome. See `incidence_at` and `cause_alone`.

    >>> import lifelab as ll
    >>> ll.competing(wear=ll.weibull, shock=ll.exponential).params
    ('wear_shape', 'wear_scale', 'shock_rate')
    """
    if len(causes) < 2:
        raise ValueError(
            f"competing got {list(causes)}. Name two causes or more, as in wear=ll.weibull, "
            "shock=ll.exponential."
        )
    parts = {name: require_family(family).substituted({}, f"{name}_") for name, family in causes.items()}
    names = [param for part in parts.values() for param in part.params]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"Two causes would both have a parameter {twice[0]!r}. Rename one of the causes.")
    return _sum_of(parts)


def _sum_of(parts: dict[str, Family]) -> Family:
    def each(kind: str, x: Array, p: dict[str, Array]) -> list[Array]:
        return [getattr(part.formulas, kind)(x, **part.own(p)) for part in parts.values()]

    def H(x: Array, /, **p: Array) -> Array:
        return reduce(np.add, each("cumulative_hazard", x, p))

    def inverse(level: Array, /, **p: Array) -> Array:
        # The sum has reached the level once any one cause has, but not before one has its even share of it.
        low, high = (reduce(np.minimum, each("inverse", level / share, p)) for share in (len(parts), 1))
        return invert(lambda x, /, **p: np.log(H(x, **p)), (low, high), level, **p)

    def simpler(rows: Rows, known: dict[str, float]) -> Reduction:
        """Each cause by itself: failures of the other causes count as withdrawals."""
        alone = []
        for name, part in parts.items():
            own = rows.of_cause(name) | rows.of_cause(None)
            lower = np.where(own, rows.lower, rows.rough_time)
            alone.append(
                (part, replace(rows, lower=lower, upper=np.where(own, rows.upper, np.inf), cause=None))
            )
        return alone, {}

    unstepped = {name: part.unstepped or part for name, part in parts.items()}
    return next(iter(parts.values())).derived(
        name=f"competing({', '.join(f'{name}={part.name}' for name, part in parts.items())})",
        params=tuple(param for part in parts.values() for param in part.params),
        formulas=Formulas.completed(
            cumulative_hazard=H,
            log_hazard=lambda x, /, **p: reduce(np.logaddexp, each("log_hazard", x, p)),
            inverse=inverse,
        ),
        exponent=None,
        real=tuple(param for part in parts.values() for param in part.real),
        regressors={key: regressor for part in parts.values() for key, regressor in part.regressors.items()},
        causes=parts,
        steps=tuple(step for part in parts.values() for step in part.steps),
        unstepped=None if unstepped == parts else _sum_of(unstepped),
        simpler=simpler,
        recipe=partial(_sum_of, parts),
    )


def log_chance_of(
    family: Family, cause: str, lower: Array, upper: Array, /, step: float = 0.2, **p: Array
) -> Array:
    """log ∫ h_j S over (lower, upper]: the chance of failing in that interval, and of cause j.

    With u = F_j(t), the integral is that of the other causes' survival over u, which is bounded even where
    h_j is not. The tanh-sinh rule, with this `step`, takes it between one jump of the hazard and the next.
    """
    part, others = family.causes[cause], [each for name, each in family.causes.items() if name != cause]
    H, inverse = (partial(f, **part.own(p)) for f in (part.formulas.cumulative_hazard, part.formulas.inverse))
    for each in others:  # Once another cause has left only e⁻⁴⁰ of the units, further nodes would be wasted.
        begun = np.where(lower > 0, each.formulas.cumulative_hazard(lower, **each.own(p)), 0)
        upper = np.fmin(upper, np.fmax(each.formulas.inverse(begun + 40, **each.own(p)), lower))
    cuts = [lower, *(np.clip(jump, lower, upper) for jump in sorted(set(family.steps))), upper]
    levels = np.broadcast_arrays(
        *(np.where(cut > 0, np.where(cut < np.inf, H(cut), H(1e300)), 0) for cut in cuts), *p.values()
    )

    t = np.arange(-3, 3 + step / 2, step).reshape(-1, *[1] * levels[0].ndim)
    rest = 1 / (1 + np.exp(np.pi * np.sinh(t)))  # 1 − u, on a scale from 0 to 1
    weights = np.cosh(t) * rest * (1 - rest)
    total = np.full(levels[0].shape, -np.inf)
    for start, end in zip(levels, levels[1 : len(cuts)], strict=False):
        within = -np.expm1(start - end)
        times = inverse(start - np.log1p(-within * (1 - rest)))
        spent = reduce(np.add, (each.formulas.cumulative_hazard(times, **each.own(p)) for each in others))
        mean = (weights * np.exp(spent[0] - spent)).sum(axis=0, where=spent < np.inf) / weights.sum()
        total = np.logaddexp(
            total, np.where(within > 0, np.log(within * mean) - start - np.fmin(spent[0], 1e300), -np.inf)
        )
    return total
