"""The simulation as an optimizer's evaluator, and the chromosomes that it takes."""
