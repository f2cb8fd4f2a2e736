"""One summary for each input, as plain data."""

from collections.abc import Iterable
from typing import Any

from altikit.decoders.ers.tape import TapeOptions
from altikit.decoders.formats import identify
from altikit.decoders.layout import ByteOrder
from altikit.errors import InputError, describe
from altikit.files.sources import PathLike, Source, find_sources
from altikit.products.info import ers, others


def info(
    paths: PathLike | Iterable[PathLike],
    *,
    byte_order: ByteOrder | None = None,
    epoch: int | None = None,
    strict: bool = False,
) -> list[dict[str, Any]]:
    """Summaries of files, and of the files in folders and archives, ready for JSON.

    Each has a `status`: "ok", "partial" (see `skipped`) or "failed" (see `error`).
    """
    options = TapeOptions(byte_order, epoch, strict=strict)
    return [describe_source(source, options) for source in find_sources(paths)]


def describe_source(source: Source, options: TapeOptions) -> dict[str, Any]:
    try:
        with source.local() as path:
            key = identify(path, source.name)
            if key == "ers-tape":
                found = ers.describe_tape(path, source.name, options)
            elif key == "ers-pass":
                found = ers.describe_pass(path, source.name, options)
            elif key == "odr":
                found = others.describe_orbit(path, source.name)
            else:
                found = others.describe_netcdf(path, source.name, key)
    except (InputError, OSError) as error:
        return {"file": source.name, "status": "failed", "error": describe(error)}
    status = "partial" if found.get("skipped") else "ok"
    return {"file": source.name, "status": status, "format": key, **found}
