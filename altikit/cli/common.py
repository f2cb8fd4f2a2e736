"""What the commands share: running one, and the options of a batch."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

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
    status: int | None = None

    def keep(result: int | None = None, **_: object) -> None:
        nonlocal status
        status = result

    if isinstance(command, typer.Typer):
        command.info.result_callback = keep
        parser = typer.main.get_command(command)
    else:
        app = typer.Typer(add_completion=False, rich_markup_mode=None)
        app.command()(command)
        parser = typer.main.get_command(app)
        call = parser.callback
        assert call is not None
        parser.callback = lambda **options: keep(call(**options))
    try:
        parser.main(args, prog_name=f"altikit {name}", help_option_names=["-h", "--help"])
    except SystemExit as stop:
        if stop.code:
            return stop.code if isinstance(stop.code, int) else 1
    return status or 0
