"""Five published studies, as designs on top of `study`, with their printed figures beside them."""

from __future__ import annotations

from importlib import import_module

from lifelab.errors import one_of
from lifelab.papers.design import Paper

NAMES = (
    "topp-leone-ebayes",
    "topp-leone-mcmc",
    "lindley-spacings",
    "lomax-step-stress",
    "truncated-topp-leone",
)


def paper(name: str) -> Paper:
    """The design of the paper with this name."""
    return import_module(f"{__name__}.{one_of('The paper', name, NAMES).replace('-', '_')}").PAPER
