class Refused(Exception):
    """Bad input or a forbidden step. The message is for the user and names the cause."""
