"""A run that stops wherever something could start, and lets a rule choose."""
