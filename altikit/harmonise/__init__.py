"""Mission mappings, the variable catalogue, expressions, editing and the database."""
