"""The compiled twin of an undisturbed run. Importing any of its modules imports Numba."""
