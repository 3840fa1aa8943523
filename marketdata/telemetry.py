"""What a home battery charged and discharged, measured on its AC side."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from marketdata.series import ESTIMATED, MISSING, WHOLE_HOUR, Integers, Mask, Readings

UNCONTROLLED = ESTIMATED
"""In telemetry this flag says that the battery was left to itself."""


@dataclass(frozen=True, slots=True, eq=False)
class Telemetry:
    """Kept as Readings, to share their windows and packing: import is charge, and export is discharge."""

    series: Readings

    @classmethod
    def missing(cls) -> "Telemetry":
        return cls(Readings.missing())

    @classmethod
    def merged(cls, layers: "Sequence[Telemetry]") -> "Telemetry":
        return cls(Readings.merged([layer.series for layer in layers]))

    def quarters(self, hours: range) -> "Telemetry":
        """Exactly those hours. An hour measured as one has its energy in its first quarter."""
        return Telemetry(self.series.window(hours).in_quarters())

    @property
    def charge_wh(self) -> Integers:
        return self.series.import_wh

    @property
    def discharge_wh(self) -> Integers:
        return self.series.export_wh

    @property
    def known(self) -> Mask:
        mask: Mask = np.equal(self.series.flags & MISSING, 0)
        return mask

    @property
    def controlled(self) -> Mask:
        mask: Mask = np.equal(self.series.flags & (MISSING | UNCONTROLLED), 0)
        return mask

    @property
    def by_the_hour(self) -> Mask:
        mask: Mask = np.equal(self.series.flags & (MISSING | WHOLE_HOUR), WHOLE_HOUR)
        return mask
