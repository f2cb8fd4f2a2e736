"""A product's mapping onto RADS, from its TOML file in `data/`. A file holds:

- `extends`: another file, whose tables this one adds to.
- `[variables]`: RADS name = an expression of the product's fields, in reverse Polish notation, or
  a list of them in order of preference. What a product lacks the fields for is left out. A `{word}`
  in a name stands for a model that `[models]` works out from the file.
- `[flags]`: bit of RADS's flag word = the conditions, any of which sets it.
- `[sources]`: the models, where the product does not name them itself.
- `steps`: what must be put right afterwards, in order.
"""

import tomllib
from collections.abc import Callable, Container, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from altikit.files.arrays import Array
from altikit.harmonise.expressions import evaluate, parse

Table = Mapping[str, Any]
Lookup = Callable[[str], Array]


@cache
def load_table(name: str) -> Table:
    path = Path(__file__).parent / "data" / f"{name}.toml"
    own = tomllib.loads(path.read_text("utf-8"))
    table = dict(load_table(own.pop("extends"))) if "extends" in own else {}
    for key, value in own.items():
        table[key] = table.get(key, {}) | value if isinstance(value, dict) else value
    return table


def fields_of(expression: str) -> tuple[str, ...]:
    """The product's fields that an expression reads."""
    return parse(expression, "a mapping").names


def possible(table: Table, fields: Container[str]) -> Iterator[tuple[str, str]]:
    """Each variable that these fields can give, with its expression."""
    for name, choices in table["variables"].items():
        for expression in [choices] if isinstance(choices, str) else choices:
            if all(field in fields for field in fields_of(expression)):
                yield name, expression
                break


def flag_word(
    bits: Mapping[str, list[str]], fields: Container[str], lookup: Lookup, size: int
) -> Array:
    """RADS's flag word, as the signed short that it is stored as."""
    word = np.zeros(size, np.uint16)
    for bit, conditions in bits.items():
        for condition in conditions:
            if all(field in fields for field in fields_of(condition)):
                word[evaluate(condition, lookup) > 0] |= 1 << int(bit)
    return word.view(np.int16).astype(np.float64)
