"""The part of grading that runs inside the student's kernel."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from lifelab.course import checks
from lifelab.course.exercise import CRASHED, Result


def record(name: str, expression: str, variables: dict[str, Any], path: str) -> None:
    """Mark an answer. The result goes to a file, since anything on show could have come from her code."""
    try:
        answer = eval(expression, variables)
    except (Exception, SystemExit) as error:
        result = Result(name, CRASHED, f"{type(error).__name__}: {error}")
    else:
        result = checks.find(name).mark(answer)
    Path(path).write_text(json.dumps([result.status, result.message]), encoding="utf-8")
