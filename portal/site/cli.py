"""The `bilans` command."""

import os
import sys

from django.core.management import execute_from_command_line

from portal.demo.home import switch_to_demo_home
from portal.site.home import chosen_home

# These work on files alone, so they neither need nor create a home.
STATELESS_COMMANDS = frozenset(
    {
        "quote",
        "inspect_bank",
        "inspect_meter",
        "check_eligibility",
        "exit_fee",
        "simulate_controller",
        "help",
        "--help",
        "-h",
    }
)


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.site.settings")
    if len(sys.argv) < 2 or sys.argv[1] in STATELESS_COMMANDS:
        os.environ["BILANS_STATELESS"] = "1"
    elif sys.argv[1] == "demo":
        switch_to_demo_home(chosen_home())
    execute_from_command_line(["bilans", *sys.argv[1:]])
