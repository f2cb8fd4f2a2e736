"""From agency files to RADS pass files."""

from altikit.harmonise.ingest.database import ingest
from altikit.harmonise.ingest.reading import passes_of
from altikit.harmonise.mappings.track import Options

__all__ = ["Options", "ingest", "passes_of"]
