"""Taking a running book over from another system, and rehearsing its first bills."""
