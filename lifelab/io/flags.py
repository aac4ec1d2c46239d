"""Which rows are failures. A flag read the wrong way round gives a plausible answer, so we never guess."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from lifelab.errors import DataError
from lifelab.io import vocabulary
from lifelab.io.cells import NOT_YET, Column, as_code, is_missing
from lifelab.io.options import listed, option, quoted
from lifelab.numerics.arrays import Array

BINARY = vocabulary.YES | vocabulary.NO


def read_flags(column: Column, role: str | None, failure_codes: tuple[Any, ...]) -> tuple[Array, str]:
    """Whether each row is a failure, and how that was decided, in words."""
    index, cells = pd.factorize(column.cells)
    codes = [as_code(cell) for cell in cells]
    chosen = {as_code(code) for code in failure_codes}

    def refuse(bad: list[bool], problem: str) -> None:
        column.refuse(np.array(bad)[index], problem)

    refuse(
        [is_missing(code) and not (chosen and code == "none") for code in codes],
        "Every row must say whether its unit failed. Fill the cell in, or delete a row that is not a unit.",
    )
    distinct = list(dict.fromkeys(codes))
    for kind, spellings in {"left": {"left", "leftcensored"}, "interval": {"interval"}}.items():
        named = {code for code in distinct[:200] if spellings.intersection(vocabulary.words(code)[:1])}
        refuse([code in named for code in codes], f"That unit is {kind}-censored. {NOT_YET}")
    if absent := chosen.difference(distinct):
        raise DataError(
            f"{option('failure_code', min(absent))} is not in {column.label}, which holds {_shown(distinct)}."
        )
    meaning = {code: code in chosen for code in distinct} if chosen else _meanings(column, role, distinct)
    spelt = dict(zip(reversed(codes), reversed(cells), strict=True))
    sides = []
    for failed, name in ((True, "a failure"), (False, "a survivor")):
        shown = [_plain(code, spelt[code]) for code in distinct if meaning[code] == failed]
        if shown:
            sides.append(f"{listed(shown)} {'means' if len(shown) == 1 else 'mean'} {name}")
    return np.array([meaning[code] for code in codes])[index], f"{column.label}: {'; '.join(sides)}"


def _plain(code: str, cell: Any) -> str:
    return code if code.isdecimal() else quoted(cell)


def _shown(codes: list[str]) -> str:
    return listed([_plain(code, code) for code in sorted(codes)])


def _meanings(column: Column, role: str | None, codes: list[str]) -> dict[str, bool]:
    """Whether each code is a failure: by the header's own legend, by its meaning, or by the header's name."""
    found, legend = set(codes), vocabulary.legend(column.header)
    if len(legend) == 1 and found | set(legend) <= {"0", "1"}:
        [(code, failed)] = legend.items()
        legend[str(1 - int(code))] = not failed
    by_word = {code: legend.get(code, vocabulary.state(code)) for code in codes[:200]}
    if None not in by_word.values() and len(by_word) == len(codes):
        return {code: bool(failed) for code, failed in by_word.items()}
    if found <= BINARY or found == {"t", "f"}:
        # Under 'status', F and T may be 'failed' and 'terminated'.
        if role in ("failed", "censored") or (role == "status" and "t" not in found):
            return {code: (code in vocabulary.YES) != (role == "censored") for code in codes}
        yes = next((code for code in codes if code in vocabulary.YES), "1")
        raise DataError(
            f"In {column.label}, {_plain(yes, yes)} could mean a failure or a survivor: both customs exist. "
            f"Give {option('failed', column.key)} if it means a failure, or {option('censored', column.key)} "
            f"if it means a survivor. If the column is about something else, and every unit failed, "
            f"give {option('failed', 'all')}."
        )
    # R's survival package codes a survivor as 1 and a failure as 2.
    is_status = column.role == "status" or vocabulary.words(column.header) == ["event"]
    if found == {"1", "2"} and role != "censored" and is_status:
        return {"1": False, "2": True}
    unknown = [code for code, failed in by_word.items() if failed is None]
    odd = next((code for code in unknown if code not in BINARY), (unknown or codes)[0])
    place = next(i for i, cell in enumerate(column.cells) if as_code(cell) == odd)
    problem = f"The column holds {_shown(codes)}, and it is not clear which of them mean a failure. "
    if len(codes) > 2:
        problem += (
            "lifelab cannot analyse several failure codes (competing risks), nor codes for left or interval "
            "censoring. Correct the cell if it is a slip. To count every other code as a survivor, name "
        )
    else:
        problem += "Name "
    column.fail(
        place,
        f"{problem}the code for a failure with {option('failure_code')}. If the column is about something "
        f"else, name the right one with {option('failed')}, or give {option('failed', 'all')} if every unit "
        f"failed. Numbers of units go under {option('count')} or {option('removed')}.",
    )
