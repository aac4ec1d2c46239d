"""One module a subcommand, each with `add_arguments(parser)` and `run(args) -> int`."""

# Kept here, so that `lifelab --help` need not import the commands.
HELP = {
    "fit": "Fit lifetime families to your own data, and rank them.",
    "grade": "Mark a class's exercises. This runs the students' code, and is no sandbox.",
    "progress": "Show which exercises you have passed, as of when you last saved each notebook.",
    "reproduce": "Recompute a published paper's tables, and mark each printed figure against ours.",
    "start": "Copy the workbook to a folder of your own, and open it in JupyterLab.",
}
