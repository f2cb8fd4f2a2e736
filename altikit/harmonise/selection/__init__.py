"""Edited records from a RADS database or from files: the engine behind `select` and its kin."""

from altikit.harmonise.selection.database import PassFile
from altikit.harmonise.selection.dataset import select
from altikit.harmonise.selection.engine import Selection
from altikit.harmonise.selection.plan import Recipe
from altikit.harmonise.selection.query import Query
from altikit.harmonise.selection.reading import SelectedPass

__all__ = ["PassFile", "Query", "Recipe", "SelectedPass", "Selection", "select"]
