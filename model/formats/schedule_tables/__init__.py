"""A schedule as a table, and what people enter in it."""
