"""Lifetime families. Each one that the modules below define is found by its name."""

from lifelab.families import classical, inverted, powers
from lifelab.families.family import BY_NAME, Family

BY_NAME.update(
    (family.name, family)
    for module in (classical, inverted, powers)
    for family in vars(module).values()
    if isinstance(family, Family)
)
