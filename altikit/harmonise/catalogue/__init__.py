"""The variables and aliases of each mission: the RADS Data Manual's, and our decoders'."""

from altikit.harmonise.catalogue.model import Catalogue, Entry, Variable
from altikit.harmonise.catalogue.tables import MANUAL_MISSIONS, default_catalogue, describe

__all__ = ["MANUAL_MISSIONS", "Catalogue", "Entry", "Variable", "default_catalogue", "describe"]
