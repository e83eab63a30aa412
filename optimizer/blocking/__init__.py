"""A specialist for the makespan where no lot fits into its buffer, so that each blocks its machine.

There, moving one sublot nearly always ends in a deadlock. So it takes out a few whole orders, and
puts each back in the best way that there is.
"""
