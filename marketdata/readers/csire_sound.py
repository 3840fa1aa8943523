"""The quick way through a usual CSIRE series: every interval there, in turn, and read without fault.

Looking at each element from Python takes several times as long as parsing it, so the series is matched whole, as text.
Anything that does not match is read element by element, with the same result or a precise refusal.
"""

import re
from functools import lru_cache

import numpy as np
from lxml import etree

from marketdata.readers.intervals import DOUBTFUL_ABOVE_WH_AN_HOUR
from marketdata.series import Integers


@lru_cache(maxsize=32)
def _pattern(prefix: str | None, count: int) -> re.Pattern[bytes]:
    space = f"{re.escape(prefix)}:" if prefix else ""

    def tag(name: str, content: str) -> str:
        return f"<{space}{name}>{content}</{space}{name}>"

    heading = tag("ProductType", "[^<]*") + tag("ResolutionDuration", "[^<]*")
    figure = tag("Volume", r"([0-9]{1,3}+(?:\.[0-9]{1,6}+)?+)") + tag("QQ", "CK0031")
    values = "".join(tag("EnergyProductMeasurement", tag("SEQ", str(n + 1)) + figure) for n in range(count))
    return re.compile(f"<[^>]*>{heading}{values}</[^>]*>".encode())


def sound_wh(product: etree._Element, *, hours: int, minutes: int) -> Integers | None:
    """For hours of one day. Remainders are carried as `amounts.whole_wh` carries them."""
    count = hours * 60 // minutes
    found = _pattern(product.prefix, count).fullmatch(etree.tostring(product, with_tail=False))
    if not found:
        return None
    # Nine digits at most, so rounding gives back exactly the mWh that were written.
    mwh = np.rint(np.fromiter(map(float, found.groups()), np.float64, count) * 1e6).astype(np.int64)
    wh: Integers = (mwh.cumsum() + 500) // 1000
    wh[1:] -= wh[:-1].copy()
    return wh if wh.max() <= DOUBTFUL_ABOVE_WH_AN_HOUR * minutes // 60 else None
