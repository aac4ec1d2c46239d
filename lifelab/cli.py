"""The `lifelab` command. Its subcommands are the modules of `lifelab.commands`."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import sys
from typing import NoReturn

import lifelab
from lifelab import commands


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See '{self.prog} --help'.\n")


def _parser(argv: list[str]) -> argparse.ArgumentParser:
    parser = _Parser(prog="lifelab", description="Learn, and do, inference from censored life tests.")
    parser.add_argument("--version", action="version", version=f"lifelab {lifelab.__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, summary in commands.HELP.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        if name in argv[:1]:  # Only the command that is asked for pays for its imports.
            module = importlib.import_module(f"{commands.__name__}.{name}")
            module.add_arguments(subparser)
            subparser.set_defaults(_run=module.run)
    return parser


def main(argv: list[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # Not every console can show β or ✓.
    try:
        parser = _parser(argv)
        args = parser.parse_args(argv)
        if not hasattr(args, "_run"):
            parser.print_help()
            return 0
        return args._run(args)
    except BrokenPipeError:  # The reader, such as `head`, has all that it wants.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        message = f"{error.filename}: {error.strerror}." if error.filename and error.strerror else str(error)
    except ValueError as error:
        message = str(error)
    except KeyboardInterrupt:
        print("lifelab: interrupted.", file=sys.stderr)
        return 130
    print(f"lifelab: {message}", file=sys.stderr)
    return 2


if __name__ == "__main__":
    sys.exit(main())
