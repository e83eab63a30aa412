"""The SimPy shop floor, its trace, the evaluator and the compiled twin."""
