"""Series as stored bytes.

Readings are two bytes, the interval's minutes and the number of planes, then the planes in raw DEFLATE. A plane has
one byte an interval: first the flags, then the lowest byte of import and of export, then their next byte, and so on
for as long as any value needs. Like bytes lie together, so they compress well.
"""

import zlib
from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache

import numpy as np

from marketdata.periods import DAY, Period, first_hour
from marketdata.series import MISSING, WHOLE_HOUR, Flags, Integers, Prices, Readings, runs

LARGEST_WH = 2**32 - 1
_RAW_DEFLATE = -15
_NO_PRICE = np.iinfo(np.int64).min

PackedMonth = tuple[date, int, bytes]
"""The month's first day, a bit for each day held, and those days' readings."""


def day_bits(days: Iterable[date]) -> int:
    return sum(1 << (day.day - 1) for day in days)


def first_day_held(month: date, days: int) -> date:
    return month.replace(day=(days & -days).bit_length())


def last_day_held(month: date, days: int) -> date:
    return month.replace(day=days.bit_length())


@lru_cache(maxsize=4096)
def _hours_held(month: date, days: int) -> tuple[range, ...]:
    held = np.array([days >> bit & 1 for bit in range(31)], np.bool_)
    return tuple(range(first_hour(month + run.start * DAY), first_hour(month + run.stop * DAY)) for run in runs(held))


def pack_readings(readings: Readings, *, month: date, days: int) -> bytes:
    parts = [readings.window(hours) for hours in _hours_held(month, days)]
    if all(map(_has_whole_hours, parts)):
        parts = [part.in_hours() for part in parts]
    flags = np.concatenate([part.flags for part in parts])
    energy = np.concatenate([(part.import_wh, part.export_wh) for part in parts], axis=1)
    energy[:, (flags & MISSING) != 0] = 0
    planes = [flags.tobytes()]
    planes += [(energy >> shift).astype(np.uint8).tobytes() for shift in range(0, int(energy.max()).bit_length(), 8)]
    compressor = zlib.compressobj(wbits=_RAW_DEFLATE, strategy=zlib.Z_RLE)
    return bytes((parts[0].minutes, 2 * len(planes) - 1)) + compressor.compress(b"".join(planes)) + compressor.flush()


def _has_whole_hours(readings: Readings) -> bool:
    return readings.minutes == 60 or bool((readings.flags & (WHOLE_HOUR | MISSING)).all())


def unpack_readings(months: Sequence[PackedMonth]) -> Readings:
    """`months` are one point's rows in order of month and version, so a later copy of a day replaces an earlier."""
    if not months:
        return Readings.missing()
    minutes, depth = min(data[0] for _, _, data in months), max(data[1] for _, _, data in months)
    per_hour = 60 // minutes
    hours = Period(months[0][0], Period.month_of(months[-1][0]).end).hours
    planes = np.zeros((depth, len(hours) * per_hour), np.uint8)
    planes[0] = MISSING
    for month, days, data in months:
        stored = np.frombuffer(zlib.decompress(data[2:], _RAW_DEFLATE), np.uint8).reshape(data[1], -1)
        if data[0] != minutes:
            stored = _in_quarters(stored)
        used = 0
        for held in _hours_held(month, days):
            start, length = (held.start - hours.start) * per_hour, len(held) * per_hour
            planes[: data[1], start : start + length] = stored[:, used : used + length]
            if data[1] < depth:
                planes[data[1] :, start : start + length] = 0
            used += length
    energy: Integers = planes[1:3].astype(np.int64) if depth > 1 else np.zeros((2, planes.shape[1]), np.int64)
    for byte in range(1, depth // 2):
        energy |= planes[1 + 2 * byte : 3 + 2 * byte].astype(np.int64) << 8 * byte
    return Readings(hours.start, minutes, energy[0], energy[1], planes[0].copy())


def _in_quarters(hourly: Flags) -> Flags:
    planes = np.zeros((len(hourly), hourly.shape[1] * 4), np.uint8)
    planes[:, ::4] = hourly
    planes[0] = np.repeat(hourly[0] | WHOLE_HOUR, 4)
    return planes


def pack_ranks(ranks: Integers) -> bytes:
    return zlib.compress(ranks.astype("<i8").tobytes())


def unpack_ranks(data: bytes) -> Integers:
    return np.frombuffer(zlib.decompress(data), "<i8")


def pack_prices(prices: Prices) -> bytes:
    return zlib.compress(np.where(prices.known, prices.values, _NO_PRICE).astype("<i8").tobytes())


def unpack_prices(day: date, data: bytes) -> Prices:
    values = np.frombuffer(zlib.decompress(data), "<i8")
    known = values != _NO_PRICE
    return Prices(first_hour(day), np.where(known, values, 0), known)
