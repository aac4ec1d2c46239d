"""Reading, tidying and running notebooks: what building, starting and grading have in common."""

from __future__ import annotations

import ast
import hashlib
import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import nbformat
from IPython.core.inputtransformer2 import TransformerManager
from jupyter_client.kernelspec import NATIVE_KERNEL_NAME, KernelSpec, KernelSpecManager

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


class OwnKernel(KernelSpecManager):
    """Makes "python3" mean the Python that is running lifelab, whatever kernels the user has installed."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        if kernel_name != NATIVE_KERNEL_NAME:
            return super().get_kernel_spec(kernel_name)
        from ipykernel.kernelspec import RESOURCES, get_kernel_dict

        return KernelSpec(resource_dir=RESOURCES, **get_kernel_dict())


def select_chapters(wanted: Iterable[str], known: list[str]) -> list[str]:
    """The chapters named by number or in full, or all of them if none is named."""
    chosen = set()
    for word in wanted:
        found = [each for each in known if word.removesuffix(".ipynb").zfill(2) in (each, each[:2])]
        if not found:
            raise ValueError(f"There is no chapter {word!r}. Choose from {', '.join(known)}.")
        chosen.update(found)
    return sorted(chosen or known)


def strip_widgets(notebook: Any) -> None:
    """Remove live widgets, which die with their kernel. A panel's still picture then shows in its place."""
    notebook.get("metadata", {}).pop("widgets", None)
    for cell in notebook.get("cells", ()):
        for output in cell.get("outputs", ()):
            output.get("data", {}).pop(WIDGET_VIEW, None)


def normalise(notebook: Any) -> None:
    """Drop what editors and converters add, and name each cell after its text, so that ids are stable."""
    notebook.nbformat, notebook.nbformat_minor = 4, 5
    notebook.metadata = nbformat.from_dict(
        {
            "kernelspec": {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"},
            "language_info": {"name": "python", "pygments_lexer": "ipython3"},
        }
    )
    seen: Counter[str] = Counter()
    for cell in notebook.cells:
        seen[cell.source] += 1
        cell.id = hashlib.sha256(f"{seen[cell.source]} {cell.source}".encode()).hexdigest()[:8]
        kept = {key: cell.metadata[key] for key in ("tags", "jupyter", "alt") if cell.metadata.get(key)}
        if "hide-input" in kept.get("tags", ()):  # the site reads the tag, and JupyterLab this flag
            kept["jupyter"] = {"source_hidden": True}
        cell.metadata = nbformat.from_dict(kept)


def parse(source: str) -> ast.Module:
    """A cell's syntax tree, which is empty if the cell is not valid."""
    try:
        try:
            return ast.parse(source)
        except SyntaxError:
            return ast.parse(TransformerManager().transform_cell(source))
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return ast.Module([], [])


def check_calls(source: str) -> list[tuple[str, str]]:
    """For each `ll.check("name", answer)` in a cell, the name and the code of the answer."""
    calls = []
    for node in ast.walk(parse(source)):
        match node:
            case ast.Call(
                func=ast.Attribute(attr="check") | ast.Name(id="check"),
                args=[ast.Constant(value=str(name)), answer],
            ):
                calls.append((name, ast.unparse(answer)))
    return calls


def try_it_test(notebook: Any) -> str:
    """Code that runs the folded answer under each "Try it" stop, and raises unless its check passes."""
    lines = []
    for cell, following in pairwise(notebook.cells):
        answers = re.findall(r"<details>.*?```python\n(.*?)```", following.source, re.DOTALL)
        for name, answer in check_calls(cell.source) if cell.cell_type == "code" and answers else ():
            lines += [
                answers[0],
                "from lifelab.course.checks import find as _find",
                f"_result = _find({name!r}).mark({answer})",
                "assert _result.status == 'passed', _result",
            ]
    return "\n".join(lines)
