from collections.abc import Collection


class Refused(Exception):
    """Bad input or a forbidden step. The message is for the user and names the cause."""


def require_one_of(value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise Refused(f"{value!r} is not one of {', '.join(choices)}.")
