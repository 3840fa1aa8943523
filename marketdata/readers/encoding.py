"""Which encoding a text file is in."""

from foundation.encoding import codec
from marketdata.readers.source import Source


def detect_encoding(source: Source) -> str:
    """As a codec to read it with."""
    return codec(source.text_encoding())
