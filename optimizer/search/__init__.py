"""What every algorithm works through: the archive, the budget, progress and Pareto ranks."""
