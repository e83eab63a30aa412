"""Compiled loops. Importing any of them imports Numba, so only searches do."""
