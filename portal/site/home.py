"""The folder that holds an installation's state."""

import os
import secrets
import tempfile
from pathlib import Path


def chosen_home() -> Path:
    return Path(os.environ.get("BILANS_HOME") or "~/.bilans").expanduser().resolve()


def secret_key(home: Path) -> str:
    """The home's own key, made on first use."""
    path = home / "secret-key"
    if not path.exists():
        # Linking a finished file lets several processes start at once and agree on one key.
        with tempfile.NamedTemporaryFile("w", dir=home) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            try:
                os.link(draft.name, path)
            except FileExistsError:
                return path.read_text()
    return path.read_text()
