"""Where each order's time goes, and how the shop is loaded."""
