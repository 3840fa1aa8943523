"""Puts what the portal needs at run time inside the wheel's `portal` package."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class AssetsHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        portal = Path(self.root, "portal")
        runpy.run_path(str(portal / "site" / "translations.py"))["compile_translations"](portal)
        if version != "editable":  # which reads the checkout's own folders
            build_data["artifacts"].append("/portal/**/*.mo")
            build_data["force_include"] |= {"templates": "portal/templates", "static": "portal/static"}
