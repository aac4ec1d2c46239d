"""`ll.check`: mark an answer, and tell the learner."""

from __future__ import annotations

import html
import re
from typing import Any

from IPython import get_ipython
from IPython.display import display

from lifelab.course import checks
from lifelab.course.exercise import CRASHED, PASSED, UNANSWERED, WRONG, Result

# Stored with each result in a learner's notebook, where `lifelab progress` reads it.
RECORD_VERSION = 1

_LOOKS = {
    PASSED: ("✓", "Passed.", "#009E73"),
    WRONG: ("✗", "Not yet.", "#E69F00"),
    CRASHED: ("✗", "Your code raised an error.", "#D55E00"),
    UNANSWERED: ("○", "Not answered yet.", "#7F7F7F"),
}


def check(name: str, answer: Any) -> None:
    """Check your answer to an exercise, and show the result, with a hint if it is wrong.

    Parameters
    ----------
    name
        The exercise's name, as it stands in the notebook.
    answer
        Whatever the exercise asks for: a function, a number, a tuple or a word. A function is tried on
        several inputs. An error in it is reported, and does not stop the notebook.
    """
    result = checks.find(name).mark(answer)
    if get_ipython() is None:
        print(as_text(result))
    else:
        record = {"version": RECORD_VERSION, "exercise": name, "status": result.status}
        display(
            {"text/plain": as_text(result), "text/html": _as_html(result)},
            raw=True,
            metadata={"lifelab": record},
        )


def as_text(result: Result) -> str:
    sign, verdict, _ = _LOOKS[result.status]
    return f"{sign} {result.exercise}: {verdict} {result.message}".strip()


def _as_html(result: Result) -> str:
    sign, verdict, colour = _LOOKS[result.status]
    message = re.sub(r"`([^`]+)`", r"<code>\1</code>", html.escape(result.message))
    style = f"border-left: 4px solid {colour}; background: {colour}18; padding: 0.4em 0.8em"
    return f'<div style="{style}"><b>{sign} {verdict}</b> {message}</div>'


def stored_results(notebook: Any) -> list[tuple[str, str]]:
    """The exercise and status of each result that is saved in a notebook, in order."""
    outputs = (output for cell in notebook["cells"] for output in cell.get("outputs", ()))
    records = (output.get("metadata", {}).get("lifelab") for output in outputs)
    return [(record["exercise"], record["status"]) for record in records if record]
