"""The text formats of published job shops."""
