"""Comparing algorithms and parameters over shops and seeds."""
