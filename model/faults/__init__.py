"""What can be wrong with a shop's data, each fault with its place and its fix."""
