"""Means and scatter by pass, day, month or cycle, as radsstat computes them."""

from altikit.products.stats.table import Settings, statistics, write_statistics

__all__ = ["Settings", "statistics", "write_statistics"]
