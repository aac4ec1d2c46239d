"""Detach a notebook's function from the notebook, so that later cells cannot change what it does."""

from __future__ import annotations

import copy
import dis
from collections.abc import Callable, Iterator
from functools import partial
from types import CellType, CodeType, FunctionType
from typing import Any

import numpy as np
import pandas as pd

# These can read any variable, as in `table.query("time > @limit")`, so code that names one keeps them all.
_READ_BY_TEXT = {"eval", "exec", "globals", "query"}


class Frozen:
    """A function, with its own copy of the variables and helper functions that it uses, and no others.

    Random generators among them are wound back before each call, so the draws stay the same.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        inner = function.func if isinstance(function, partial) else function
        self._notebook = getattr(inner, "__globals__", {})
        self._variables = {
            key: self._notebook[key] for key in ("__name__", "__builtins__") if key in self._notebook
        }
        self._taken: set[str] = set()
        self._copies: dict[int, tuple[Any, Any]] = {}
        self._generators: list[tuple[Any, Any]] = []
        self._function = self._copy(function)
        self._copies.clear()

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        for generator, state in self._generators:
            generator.bit_generator.state = state
        return self._function(*args, **kwargs)

    def _copy(self, value: Any) -> Any:
        if id(value) in self._copies:
            return self._copies[id(value)][1]
        if isinstance(value, FunctionType) and value.__globals__ is self._notebook:
            return self._copy_function(value)
        new: Any
        if type(value) is list:
            new = self._remember(value, [])
            new.extend(map(self._copy, value))
        elif type(value) is dict:
            new = self._remember(value, {})
            new.update({key: self._copy(each) for key, each in value.items()})
        elif type(value) is tuple:
            new = tuple(map(self._copy, value))
        elif isinstance(value, partial):
            new = partial(self._copy(value.func), *self._copy(value.args), **self._copy(value.keywords))
        elif isinstance(value, np.ndarray | pd.DataFrame | pd.Series):
            new = self._remember(value, value.copy())
        elif isinstance(value, np.random.Generator):
            new = self._remember(value, copy.deepcopy(value))
            self._generators.append((new, new.bit_generator.state))
        else:
            new = value
        return new

    def _remember(self, old: Any, new: Any) -> Any:
        self._copies[id(old)] = old, new  # Holding the old value keeps its id from being used again.
        return new

    def _copy_function(self, old: FunctionType) -> FunctionType:
        cells = tuple(CellType() for _ in old.__closure__ or ())
        new = self._remember(old, FunctionType(old.__code__, self._variables, old.__name__, None, cells))
        new.__dict__.update(old.__dict__)
        new.__defaults__, new.__kwdefaults__ = self._copy(old.__defaults__), self._copy(old.__kwdefaults__)
        for cell, source in zip(cells, old.__closure__ or (), strict=True):
            if source != CellType():
                cell.cell_contents = self._copy(source.cell_contents)
        names = set(_names(old.__code__))
        if names & _READ_BY_TEXT:
            self._variables.update(self._notebook | self._variables)
        for name in names:
            if name in self._notebook and name not in self._taken:
                self._taken.add(name)
                self._variables[name] = self._copy(self._notebook[name])
        return new


def _names(code: CodeType) -> Iterator[str]:
    """The global names that the code reads, and the methods with which it may read others."""
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") or (
            step.opcode in dis.hasname and step.argval in _READ_BY_TEXT
        ):
            yield step.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
