"""Make a chapter's exercises from its solutions."""

from __future__ import annotations

import ast
import copy
import re
from collections.abc import Iterator
from typing import Any

from lifelab.course.notebook import check_calls, normalise, parse

BEGIN, END = "### BEGIN SOLUTION", "### END SOLUTION"
_SCOPES = (
    ast.FunctionDef,
    ast.ClassDef,
    ast.Lambda,
    ast.ListComp,
    ast.SetComp,
    ast.DictComp,
    ast.GeneratorExp,
)


def make_exercises(solutions: Any) -> Any:
    """The notebook without its worked explanations, and with a placeholder for each answer."""
    notebook = copy.deepcopy(solutions)
    cells = notebook.cells = [cell for cell in notebook.cells if not _is_explanation(cell)]
    code = [cell for cell in cells if cell.cell_type == "code"]
    for i, cell in enumerate(code):
        cell.source = _blank(cell.source, [each.source for each in code[i + 1 :]])
        cell.outputs, cell.execution_count = [], None
    for cell in cells:
        if cell.cell_type != "code" and BEGIN in cell.source:
            raise ValueError(f"A Markdown cell holds {BEGIN}. Start it with **Solution.** to leave it out.")
    if cells and cells[0].cell_type == "markdown":
        title, newline, rest = cells[0].source.partition("\n")
        cells[0].source = (
            title.replace("Solutions", "Exercises").replace("solutions", "exercises") + newline + rest
        )
    normalise(notebook)
    return notebook


def _is_explanation(cell: Any) -> bool:
    is_marked = cell.cell_type == "markdown" and cell.source.lstrip().startswith("**Solution")
    return is_marked or "solution" in cell.metadata.get("tags", ())


def _blocks(source: str) -> list[range]:
    """The line numbers, from 1, of each solution with its two markers."""
    lines = enumerate(source.split("\n"), 1)
    marks = [
        (number, line.strip()) for number, line in lines if re.match(r"\s*#+ *(BEGIN|END) SOLUTION", line)
    ]
    if [mark for _, mark in marks] != [BEGIN, END] * (len(marks) // 2):
        raise ValueError(f"Each {BEGIN} needs its {END}, spelt just so, in this cell:\n{source}")
    return [range(begin, end + 1) for (begin, _), (end, _) in zip(marks[::2], marks[1::2], strict=True)]


def _blank(source: str, later: list[str]) -> str:
    lines, tree = source.split("\n"), parse(source)
    for block in reversed(_blocks(source)):
        statements = list(_statements_within(tree, block))
        nodes = [node for statement in statements for node in _same_scope(statement)]
        indent = " " * statements[0].col_offset if statements else ""
        needed = _names_read(source, after=block.stop - 1)
        if not indent:
            for cell in [] if check_calls(source) else later:
                needed |= _names_read(cell)
                if check_calls(cell):
                    break
        placeholder = [f"{name} = ..." for name in dict.fromkeys(_names_set(nodes)) if name in needed]
        if any(isinstance(node, ast.Return) for node in nodes):
            placeholder = ["return ..."]
        placeholder = ["# Your code here", *(placeholder or (["..."] if indent else []))]
        lines[block.start - 1 : block.stop - 1] = [indent + line for line in placeholder]
    return "\n".join(lines)


def _statements_within(node: ast.AST, block: range) -> Iterator[ast.stmt]:
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.stmt) and child.lineno in block:
            yield child
        else:
            yield from _statements_within(child, block)


def _same_scope(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    if not isinstance(node, _SCOPES):
        for child in ast.iter_child_nodes(node):
            yield from _same_scope(child)


def _names_set(nodes: list[ast.AST]) -> Iterator[str]:
    for node in nodes:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id


def _names_read(source: str, after: int = 0) -> set[str]:
    """The names that are read by code which the learner is given."""
    blocks = _blocks(source)
    names = (node for node in ast.walk(parse(source)) if isinstance(node, ast.Name))
    given = (name for name in names if name.lineno > after and not any(name.lineno in b for b in blocks))
    return {name.id for name in given if isinstance(name.ctx, ast.Load)}
