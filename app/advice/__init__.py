"""Measures against lateness: proposing them, trying them, and saying what they gain."""
