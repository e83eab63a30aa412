"""The shop's rules as SimPy follows them: a file for each, which a sublot or a policy calls."""
