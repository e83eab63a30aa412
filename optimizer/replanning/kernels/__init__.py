"""The compiled loops of a calm replan."""
