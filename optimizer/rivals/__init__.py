"""The algorithms that the paper compares with. They use only the evaluator's public interface."""
