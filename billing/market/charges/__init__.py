"""The operator's settlement: stored, set beside our bills, and passed on where only the operator knows a charge."""
