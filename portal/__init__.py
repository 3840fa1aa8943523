"""What people see and ask. Each part imports only those before it; pyproject.toml gives the order."""

import foundation  # noqa: F401  # It keeps old module paths importing.
