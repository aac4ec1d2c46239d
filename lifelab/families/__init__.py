"""Lifetime families. Each one that the modules below define is found by its name."""

from lifelab.families import classical, inverted, powers
from lifelab.families.family import Family

BY_NAME = {
    family.name: family
    for module in (classical, inverted, powers)
    for family in vars(module).values()
    if isinstance(family, Family)
}


def _named(name: str) -> Family:
    return BY_NAME[name]


for _family in BY_NAME.values():
    _family._recipe = (_named, (_family.name,))
