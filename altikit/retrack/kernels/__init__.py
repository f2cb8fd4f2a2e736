"""The compiled side of retracking. Start at `runner`, and then `methods`."""
