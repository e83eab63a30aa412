"""The searches, their bounds, and what they share."""
