"""The planning board: a server on this computer, and its page. docs/board.md describes it."""
