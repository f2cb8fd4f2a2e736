"""One sea-level record from many missions."""
