"""What the commands share: running one, and the options of a batch."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from altikit.errors import UsageError

# typer exports one kind of usage error, but not the class that they all share.
_PARSER_ERROR: Any = typer.BadParameter.__base__

Database = Annotated[
    Path,
    typer.Option("--db", envvar="RADSDATAROOT", metavar="DB", help="The root of the database."),
]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", "-j", min=1, metavar="N", help="Worker processes; default one a core."),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on this dask.distributed scheduler instead."),
]
ReportFile = Annotated[
    Path | None,
    typer.Option(
        "--report", metavar="FILE", help="Write the JSON report here, not in the .altikit folder."
    ),
]
Redo = Annotated[bool, typer.Option("--redo", help="Do again what an earlier run has done.")]
Strict = Annotated[bool, typer.Option("--strict", help="Stop at the first damaged input.")]


def invoke(command: Callable[..., int | None] | typer.Typer, name: str, args: list[str]) -> int:
    """Parse `args` for a command and run it. The command's return value is the exit status."""
    app = command
    if not isinstance(app, typer.Typer):
        app = typer.Typer(add_completion=False, rich_markup_mode=None)
        app.command()(command)
    try:
        status = typer.main.get_command(app).main(
            args, f"altikit {name}", standalone_mode=False, help_option_names=["-h", "--help"]
        )
    except _PARSER_ERROR as error:
        message = " ".join(error.format_message().split()).removesuffix(".")
        hint = f"see 'altikit {name} --help'"
        raise UsageError(f"{message[0].lower()}{message[1:]}; {hint}") from None
    return int(status or 0)
