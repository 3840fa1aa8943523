from django import forms

from foundation.tables.encoding import CHOICES


def encoding_field() -> forms.TypedChoiceField:
    """For every upload of text. It gives None where the encoding is left to detection."""
    return forms.TypedChoiceField(
        choices=[("", "Detect"), *CHOICES.items()],
        required=False,
        empty_value=None,
        help_text="Choose it if Polish letters come out wrong, as they can in a file of a few rows.",
    )
