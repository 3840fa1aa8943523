"""What was measured and published."""

import foundation  # noqa: F401  # It keeps old module paths importing.
