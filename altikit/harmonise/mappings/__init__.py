"""From each product's own fields to RADS's: a table a product, and the steps that it names."""
