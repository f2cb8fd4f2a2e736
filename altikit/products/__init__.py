"""What users ask for: conversions, corrections, the coastal product, series, plots."""
