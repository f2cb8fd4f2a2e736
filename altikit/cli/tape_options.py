"""The options by which a user overrides what an ERS tape says of itself."""

from typing import Annotated, Literal

import typer

ByteOrderOption = Annotated[
    Literal["big", "little"] | None,
    typer.Option("--byte-order", help="Of ERS tapes; by default settled from each file."),
]
EpochOption = Annotated[
    int | None,
    typer.Option(
        "--epoch",
        metavar="YEAR",
        help="From which ERS tapes count time, 1990 or 1950; by default settled from each file.",
    ),
]
