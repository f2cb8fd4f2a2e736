"""Tables as RADS text and as CSV."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

from altikit.files.arrays import AnyArray
from altikit.files.atomic import write_text
from altikit.files.outputs import digits
from altikit.files.outputs.base import BLOCK_ROWS, Block, Column, TableWriter, to_json

# A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def text_rows(columns: Sequence[Column], block: Block) -> bytes:
    """Rows of RADS text. A plain function, so that worker processes can share the formatting."""
    return _rows(columns, block, _text_cells, " ")


def csv_rows(columns: Sequence[Column], block: Block) -> bytes:
    return _rows(columns, block, _csv_cells, ",")


def comment_lines(lines: Iterable[str]) -> bytes:
    """A line break within a line, from a file's name or attribute, cannot end the comment."""
    text = "".join(f"# {' '.join(line.splitlines())}\n" if line else "#\n" for line in lines)
    return text.encode("utf-8", "backslashreplace")


def describe_column(column: Column) -> str:
    """The long name, and in brackets the units or the meaning of the flags, as RADS gives them."""
    attrs, detail = column.attrs, column.attrs.get("units", "")
    if "flag_meanings" in attrs:
        meanings = str(attrs["flag_meanings"]).split()
        codes = attrs.get("flag_values", range(len(meanings)))
        pairs = (f"{code}={meaning}" for code, meaning in zip(codes, meanings, strict=False))
        detail = " ".join(["bits:" if "flag_masks" in attrs else "values:", *pairs])
    return f"{attrs.get('long_name', column.name)} [{detail}]"


def column_lines(columns: Sequence[Column]) -> list[str]:
    return [f"Col {n:2d}    = {describe_column(column)}" for n, column in enumerate(columns, 1)]


class LineWriter(TableWriter):
    """A table of lines, which can also be given ready formatted to `put`."""

    def __init__(self, columns: Sequence[Column], sink: Callable[[bytes], object]) -> None:
        super().__init__(columns)
        self._sink, self._started = sink, False

    def put(self, lines: bytes) -> None:
        self._started = True
        self._sink(lines)


class TextWriter(LineWriter):
    """Unless comments come first, it begins with a description of the columns."""

    def write(self, block: Block) -> None:
        if not self._started:
            self.comment(column_lines(self.columns))
        self.put(text_rows(self.columns, block))

    def comment(self, lines: Iterable[str]) -> None:
        self.put(comment_lines(lines))

    def finish(self) -> None:
        self.comment(
            f"{key} = {value if isinstance(value, str) else to_json(value)}"
            for key, value in self.stamped_provenance().items()
        )


class CsvWriter(LineWriter):
    """One header row and no comments; the provenance goes to the JSON file `sidecar`."""

    def __init__(
        self, columns: Sequence[Column], sink: Callable[[bytes], object], sidecar: Path | None
    ) -> None:
        super().__init__(columns, sink)
        self._sidecar = sidecar
        self.put((",".join(_quoted(column.name) for column in columns) + "\n").encode())

    def write(self, block: Block) -> None:
        self.put(csv_rows(self.columns, block))

    def finish(self) -> None:
        if self._sidecar is not None:
            columns = {column.name: column.attrs for column in self.columns}
            document = {"columns": columns} | self.stamped_provenance()
            write_text(self._sidecar, to_json(document, indent=2) + "\n")


def _rows(
    columns: Sequence[Column],
    block: Block,
    cells_of: Callable[[Column, AnyArray], digits.Cells],
    separator: str,
) -> bytes:
    arrays = [(column, np.asarray(block[column.name])) for column in columns]
    return b"".join(
        digits.join([cells_of(c, a[start : start + BLOCK_ROWS]) for c, a in arrays], separator)
        for start in range(0, len(arrays[0][1]), BLOCK_ROWS)
    )


def _text_cells(column: Column, values: AnyArray) -> digits.Cells:
    if column.format and values.dtype.kind in "biuf":
        return digits.formatted(values.astype(np.float64), digits.parse_format(column.format))
    return _spelled(values, lambda text: "_".join(text.split()) or "NaN")


def _csv_cells(column: Column, values: AnyArray) -> digits.Cells:
    if values.dtype.kind in "biu" and values.dtype.itemsize < 8:
        return digits.trimmed(values.astype(np.float64), 0)
    if values.dtype.kind == "f" and column.format:
        format = digits.parse_format(column.format)
        if format.letter == "f":
            return digits.trimmed(values.astype(np.float64), format.decimals)
    return _spelled(values, _quoted if values.dtype.kind in "OSU" else str)


def _spelled(values: AnyArray, spell: Callable[[str], str]) -> digits.Cells:
    """One value at a time; but names and whole numbers, which repeat, only once each."""
    if values.dtype.kind not in "SUbiu":
        return digits.text_cells(list(map(spell, _strings(values))))
    distinct, which = np.unique(values, return_inverse=True)
    return digits.text_cells(list(map(spell, _strings(distinct))))[which]


def _strings(values: AnyArray) -> list[str]:
    if values.dtype.kind == "M":
        times = np.datetime_as_string(values, unit="us").tolist()
        return ["" if time == "NaT" else time for time in times]
    if values.dtype.kind == "f":
        # NumPy's own scalars print a single-precision number without its false digits.
        numbers = values.tolist() if values.dtype.itemsize == 8 else values
        return [str(number) if number == number else "NaN" for number in numbers]
    if values.dtype.kind == "S":
        return [text.decode("utf-8", "replace") for text in values.tolist()]
    return [str(item) for item in (values + 0 if values.dtype.kind == "b" else values).tolist()]


def _quoted(text: str) -> str:
    if text.startswith(_FORMULA_STARTS):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if any(c in text for c in ',"\r\n') else text
