"""Opening compressed input, packing, tables and atomic writers."""
