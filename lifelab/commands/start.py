"""`lifelab start`"""

from __future__ import annotations

import argparse
from pathlib import Path

from lifelab.course import learner
from lifelab.io.datasets import workbook_root

_ADVICE = {
    learner.BESIDE: (
        "These fresh copies have exercises that yours lack. Answer only those: a pass in any copy counts."
    ),
    learner.HERS_AND_OLDER: "These have a newer edition. To get it, rename yours and start again.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", nargs="?", default=learner.DEFAULT_FOLDER, metavar="DIR", help="default: %(default)s"
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the address to open")
    parser.add_argument("--port", type=int, metavar="N", help="default: the first free one from 8888")
    parser.add_argument("--no-solutions", action="store_true", help="do not copy the solutions")
    parser.add_argument("--copy-only", action="store_true", help="do not open JupyterLab, as on a hub")


def run(args: argparse.Namespace) -> int:
    from lifelab.course import server  # loads nbformat, which is slow

    port = None if args.copy_only else server.free_port(args.port)
    folder = Path(args.folder).expanduser().resolve()
    outcomes = learner.update_copy(workbook_root(), folder, solutions=not args.no_solutions)

    def files(*wanted: str) -> list[str]:
        return [name for name, outcome in outcomes.items() if outcome in wanted]

    print(f"Your workbook is in {folder}")
    print(
        f"Files added: {len(files(learner.ADDED, learner.BESIDE))}. "
        f"Refreshed: {len(files(learner.REFRESHED))}. "
        f"Kept with your changes: {len(files(learner.HERS, learner.HERS_AND_OLDER))}."
    )
    for outcome, advice in _ADVICE.items():
        if names := files(outcome):
            print(advice, *names, sep="\n  ")
    for name in files(learner.BLOCKED):
        print(f"  {name} was left alone: a link, or something else, stands in its place.")
    for name in files(learner.IN_USE):
        print(f"  {name} could not be written. If it is open in another program, close it and start again.")
    untouched = files(learner.ADDED, learner.BESIDE, learner.REFRESHED, learner.CURRENT)
    server.trust(folder / name for name in untouched if name.endswith(".ipynb"))
    if port is not None:
        server.serve(folder, port, browser=not args.no_browser)
    return 0
