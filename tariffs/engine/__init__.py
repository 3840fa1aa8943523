"""The billing rules, one module a rule. No Django, no clock and no I/O; start at `pricing.price_period`."""
