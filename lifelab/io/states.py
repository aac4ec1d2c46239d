"""Which rows are failures, and of what. A flag read backwards gives a plausible answer, so we never guess.

Each row gets a kind: "right" for a survivor; "exact", "left" or "interval" for a failure whose time is known
in that way; or just "failed".
"""

from __future__ import annotations

import re
from typing import Any, NoReturn

from lifelab.errors import DataError
from lifelab.io import vocabulary
from lifelab.io.column import Column
from lifelab.io.options import listed, option, quoted
from lifelab.io.values import MERGED, Cell, as_code, as_text, is_error, is_missing
from lifelab.numerics.arrays import Array

BINARY = vocabulary.YES | vocabulary.NO
_MEANINGS = {
    "failed": "a failure",
    "exact": "a failure at that time",
    "left": "a failure before that time",
    "interval": "a failure between two times",
    "right": "a survivor",
}
_NO_CAUSE = vocabulary.BLANK | {"0"}


def has_states(column: Column) -> bool:
    """Whether the cells speak of failing and surviving. A lone letter may be a grade, and left a side."""
    states = {
        code: vocabulary.kind(code) for code in column.codes - {"left", "right"} if not code[:1].isdigit()
    }
    known = [code for code, kind in states.items() if kind]
    return any(len(code) > 1 or code == "+" for code in known) or len({states[code] for code in known}) > 1


def looks_like_flag(column: Column) -> bool:
    return bool(column.codes) and (column.codes <= BINARY | {"2", "-1", "x"} or has_states(column))


def names_causes(column: Column) -> bool:
    """Whether a column holds more than whether each unit failed."""
    return not column.codes <= BINARY and not all(map(vocabulary.kind, column.codes))


def is_status(column: Column) -> bool:
    return column.role == "status" or vocabulary.words(column.header) == ["event"]


def read_kinds(
    column: Column, role: str | None, failure_codes: tuple[Any, ...], doubts: list[str]
) -> tuple[Array, str]:
    """The kind of each row, and how that was decided, in words."""
    spelt = {as_code(cell): cell for cell in column.distinct[1][::-1]}
    codes = list(dict.fromkeys(map(as_code, column.distinct[1])))
    told = _told(failure_codes)
    chosen = set() if told else {as_code(code) for code in failure_codes}
    allowed = _NO_CAUSE | {"unknown"} if role == "cause" else {"none"} if chosen else set(told)
    column.refuse(
        column.each(lambda cell: is_missing(cell) and as_code(cell) not in allowed),
        "Every row must say whether its unit failed. Fill the cell in, or delete a row that is not a unit.",
    )
    if absent := chosen.difference(codes):
        raise DataError(
            f"{option('failure_code', min(absent))} is not in {column.label}, which holds {_shown(codes)}."
        )
    if chosen:
        meaning = _by_choice(column, codes, chosen, doubts)
    elif role == "cause" and not told:
        meaning = _by_cause(column, spelt, doubts)
    else:
        meaning = _by_meaning(column, role, codes, told)
    sides = []
    for kind, name in _MEANINGS.items():
        if shown := [_plain(code, spelt[code]) for code in codes if meaning[code] == kind]:
            sides.append(f"{listed(shown)} {'means' if len(shown) == 1 else 'mean'} {name}")
    return column.each(lambda cell: meaning[as_code(cell)], "U8"), f"{column.label}: {'; '.join(sides)}"


def _told(failure_codes: tuple[Any, ...]) -> dict[str, str]:
    """What the user says that each code means, as in '0=exact,1=right'."""
    pairs = [part.rpartition("=") for code in failure_codes for part in str(code).split(",")]
    if not all(sign for _, sign, _ in pairs):
        return {}
    told = {as_code(code): vocabulary.kind(kind) or "" for code, _, kind in pairs}
    if not all(told.values()):
        raise DataError(
            f"In {option('failure_code')}, follow each = with {listed(list(_MEANINGS), word='or')}."
        )
    return told


def _plain(code: str, cell: Any) -> str:
    return code if re.fullmatch(r"-?\d{1,15}", code) else quoted(cell) if code else "an empty cell"


def _shown(codes: list[str]) -> str:
    return listed([_plain(code, code) for code in sorted(codes)])


def _by_choice(column: Column, codes: list[str], chosen: set[str], doubts: list[str]) -> dict[str, str]:
    meaning = {code: "failed" if code in chosen else "right" for code in codes}
    meaning |= {code: kind for code in codes[:200] if (kind := vocabulary.kind(code)) in ("left", "interval")}
    if meaning.get("left") and "left" not in chosen and not _speaks_of_censoring(column):
        meaning["left"] = "right"
    others = [code for code in codes if meaning[code] == "right"]
    if "-1" in others and len(others) > 1:
        doubts.append(
            f"In {column.label}, {_shown(others)} are all counted as survivors, but -1 often marks a unit "
            f"that failed before its time. {_how_to_tell(codes)}"
        )
    return meaning


def _by_cause(column: Column, spelt: dict[str, Cell], doubts: list[str]) -> dict[str, str]:
    """Every name is a cause of failure, but for those that say that there was none."""
    worded = [code for code in spelt if vocabulary.state(code) is False and len(code) > 1]
    worded += [
        code
        for code in ("s", "c")
        if code in spelt and all(len(other) > 1 for other in spelt if other != code)
    ]
    worded += [code for code in ("0", "none", "right") if code in spelt]
    blank = [code for code in spelt if code in _NO_CAUSE and code not in worded]
    causes = sorted(as_text(cell) for code, cell in spelt.items() if code not in worded + blank)
    if not worded + blank:
        raise DataError(
            f"The causes in {column.label} are {_shown(list(spelt))}, and none plainly marks a survivor. "
            f"List all that are failures with {option('failure_code')}, or give {option('failed', 'all')} if "
            "every unit failed."
        )
    column.refuse(
        column.each(lambda cell: as_code(cell) not in worded and vocabulary.mentions_survivor(cell)),
        f"That could be a cause, or a survivor. List all the causes with {option('failure_code')}.",
    )
    if worded:
        column.refuse(
            column.each(lambda cell: as_code(cell) in blank),
            f"Survivors are marked {_shown(worded)}, so say whether this unit failed. Write 'unknown' for a "
            "failure of unknown cause.",
        )
    else:
        doubts.append(
            f"Rows with no cause in {column.label} are taken for survivors. If some failed, write 'unknown' "
            f"there. If none did, say so with {option('failure_code', causes if len(causes) < 9 else None)}."
        )
    return {code: "right" if code in worded + blank else "failed" for code in spelt}


def _speaks_of_censoring(column: Column) -> bool:
    """Otherwise 'left' may be a unit that left the test, or the side on which it was mounted."""
    others = {vocabulary.kind(code) for code in column.codes} & {"exact", "interval"}
    both = "right" in column.codes and (column.role in ("status", "unclear") or has_states(column))
    return bool(others) or both or "cens" in column.header.casefold()


def _by_meaning(column: Column, role: str | None, codes: list[str], told: dict[str, str]) -> dict[str, str]:
    """By what the user or the header's own legend says, by the words, or by the header's name."""
    found, legend = set(codes), told or vocabulary.legend(column.header)
    if len(legend) == 1 and found | set(legend) <= {"0", "1"} and "left" not in legend.values():
        [(code, kind)] = legend.items()
        legend[str(1 - int(code))] = "failed" if kind == "right" else "right"
    vague = set() if _speaks_of_censoring(column) else {"left"} if has_states(column) else {"left", "right"}
    by_word = {
        code: legend.get(code, None if code in vague else vocabulary.kind(code)) for code in codes[:200]
    }
    if None not in by_word.values() and len(by_word) == len(codes):
        return {code: str(kind) for code, kind in by_word.items()}
    if not told and (found <= BINARY or found == {"t", "f"}):
        # Under 'status', F and T may be 'failed' and 'terminated'.
        if role in ("failed", "censored") or (role == "status" and "t" not in found):
            return {c: "failed" if (c in vocabulary.YES) != (role == "censored") else "right" for c in codes}
        yes = next((code for code in codes if code in vocabulary.YES), "1")
        raise DataError(
            f"In {column.label}, {_plain(yes, yes)} could mean a failure or a survivor: both customs exist. "
            f"Give {option('failed', column.key)} if it means a failure, or {option('censored', column.key)} "
            f"if it means a survivor. If the column is about something else, and every unit failed, "
            f"give {option('failed', 'all')}."
        )
    # R's survival package codes a survivor as 1 and a failure as 2.
    if not told and found == {"1", "2"} and role != "censored" and is_status(column):
        return {"1": "right", "2": "failed"}
    _ask_for_codes(column, codes, [code for code, kind in by_word.items() if kind is None] or codes)


def _how_to_tell(codes: list[str]) -> str:
    if set(codes) == {"-1", "0", "1"}:
        return (
            "If 0 is a failure at that time, 1 a survivor and -1 a failure before that time, give "
            f"{option('failure_code', '0=exact,1=right,-1=left')}; change the words if they mean otherwise."
        )
    template = (
        ",".join(f"{code}=?" for code in sorted(codes))
        if len(codes) < 7 and all(len(c) < 30 for c in codes)
        else "CODE=?,CODE=?"
    )
    return (
        f"Say what each means with {option('failure_code', template)}, where each ? is failed, right (a "
        "survivor), left (failed before that time) or interval."
    )


def _ask_for_codes(column: Column, codes: list[str], unknown: list[str]) -> NoReturn:
    odd = next((code for code in unknown if code not in BINARY), unknown[0])
    cures = [f"The column holds {_shown(codes)}, and it is not clear which of them mean a failure."]
    cures += ["Correct the cell if it is a slip."] * (len(codes) > 2) + [_how_to_tell(codes)]
    if len(codes) > 2 and "-1" not in codes:
        cures.append(f"If the failures' codes are their causes, add {option('cause', column.key)}.")
    if column.role is None:
        cures.append(f"If they are groups, give {option('covariates', column.key)}.")
    cures.append(
        f"If the column is about something else, name the right one with {option('failed')}, or give "
        f"{option('failed', 'all')} if every unit failed."
    )
    cures += ["If it counts the failures in each row, head it 'failures'."] * column.is_whole
    column.fail(int(column.each(lambda cell: as_code(cell) == odd).argmax()), " ".join(cures))


def read_causes(column: Column, failed: Array) -> Array:
    """The cause of each row, or None. 'Seal' and 'seal.' are one."""
    column.refuse(column.each(lambda cell: cell == MERGED or is_error(cell)) & failed, "Give the cause.")
    spelt = {as_code(cell).rstrip("."): cell for cell in column.distinct[1][::-1]}
    return column.each(lambda c: None if is_missing(c) else as_text(spelt[as_code(c).rstrip(".")]), object)
