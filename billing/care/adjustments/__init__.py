"""Credits, charges and changes of storage that staff make, and compensation for late answers."""
