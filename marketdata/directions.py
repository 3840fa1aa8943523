"""Import and export as series of their own, since operators may send them apart."""

import numpy as np

from marketdata.series import (
    DOUBTFUL,
    ESTIMATED,
    EXPORT_SOUND,
    IMPORT_SOUND,
    MISSING,
    NO_EXPORT,
    NO_IMPORT,
    WHOLE_HOUR,
    Flags,
    Integers,
    Mask,
    Readings,
)

IMPORT, EXPORT = 0, 1
NAMES = ("import", "export")
_ABSENT, _SOUND = (NO_IMPORT, NO_EXPORT), (IMPORT_SOUND, EXPORT_SOUND)
_QUALITY = ESTIMATED | DOUBTFUL


def directions_differ(readings: Readings) -> bool:
    return bool((readings.flags & (NO_IMPORT | NO_EXPORT | IMPORT_SOUND | EXPORT_SOUND)).any())


def is_read(readings: Readings, direction: int) -> Mask:
    read: Mask = (readings.flags & (MISSING | _ABSENT[direction])) == 0
    return read


def split(readings: Readings) -> list[Readings]:
    """Import, then export: each with its own flags, and its energy as `import_wh`."""
    parts = []
    for direction, energy in enumerate((readings.import_wh, readings.export_wh)):
        flags = readings.flags & np.uint8(_QUALITY | WHOLE_HOUR)
        flags[(readings.flags & _SOUND[direction]) != 0] &= WHOLE_HOUR
        flags[~is_read(readings, direction)] = MISSING
        parts.append(Readings(readings.first_hour, readings.minutes, energy, np.zeros_like(energy), flags))
    return parts


def join(taken: Readings, given: Readings) -> Readings:
    """The opposite of `split`. An hour that either direction gives whole is whole in both."""
    present = [part for part in (taken, given) if len(part.flags)]
    if not present:
        return Readings.missing()
    hours = range(min(part.first_hour for part in present), max(part.hours.stop for part in present))
    minutes = min(part.minutes for part in present)
    parts = [
        part.window(hours).in_quarters() if minutes == 15 else part.window(hours).in_hours() for part in (taken, given)
    ]
    whole = np.zeros(len(parts[0].flags), np.bool_)
    for part in parts:
        whole |= (part.flags & (WHOLE_HOUR | MISSING)) == WHOLE_HOUR
    (import_wh, first), (export_wh, second) = (_by_whole_hours(part, whole) for part in parts)
    flags = first | second
    flags &= _QUALITY
    suspect = flags != 0
    flags[whole] |= WHOLE_HOUR
    for direction, own in enumerate((first, second)):
        flags[own == MISSING] |= _ABSENT[direction]
        flags[suspect & (own == 0)] |= _SOUND[direction]
    flags[(first == MISSING) & (second == MISSING)] = MISSING
    return Readings(hours.start, minutes, import_wh, export_wh, flags)


def _by_whole_hours(part: Readings, whole: Mask) -> tuple[Integers, Flags]:
    energy, flags = part.import_wh, part.flags
    if whole.any():
        summed = part.in_hours().in_quarters()
        energy, flags = np.where(whole, summed.import_wh, energy), np.where(whole, summed.flags, flags)
    missing = (flags & MISSING) != 0
    return np.where(missing, 0, energy), np.where(missing, MISSING, flags & _QUALITY).astype(np.uint8)


def without(readings: Readings, direction: int) -> Readings:
    parts = split(readings)
    parts[direction] = Readings.missing()
    return join(*parts)


def accepted(readings: Readings) -> Readings:
    """With nothing doubtful any more."""
    flags = readings.flags & ~np.uint8(DOUBTFUL)
    flags[(flags & ESTIMATED) == 0] &= ~np.uint8(IMPORT_SOUND | EXPORT_SOUND)
    return Readings(readings.first_hour, readings.minutes, readings.import_wh, readings.export_wh, flags)
