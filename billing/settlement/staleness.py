"""Which billed days may have changed, found by comparing each contract's checkpoint with today's inputs."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache
from typing import Literal, NamedTuple

import msgspec
from msgspec.structs import replace

from billing.battery import telemetry
from billing.settlement.models import Checkpoint
from marketdata import queries as marketdata
from marketdata.periods import DAY
from tariffs import queries as tariffs
from tariffs.catalogue.offers import Offer
from tariffs.catalogue.rates import ANY
from tariffs.engine.agreement import Agreement, Terms

Input = Literal["terms", "readings", "market", "rates", "battery"]
Changes = dict[Input, date]
"""The earliest day that each changed input concerns."""


class StoredTerms(Terms, frozen=True, kw_only=True):
    """Published offers never change, so their code and version stand for them."""

    offer: tuple[str, int]  # type: ignore[assignment]
    signed_offer: tuple[str, int] | None = None  # type: ignore[assignment]


class StoredAgreement(Agreement, frozen=True, kw_only=True):
    timeline: tuple[StoredTerms, ...]


def terms_json(agreement: Agreement) -> str:
    timeline = tuple(
        replace(terms, offer=_named(terms.offer), signed_offer=terms.signed_offer and _named(terms.signed_offer))
        for terms in agreement.timeline
    )
    return msgspec.json.encode(replace(agreement, timeline=timeline)).decode()


def _named(offer: Offer) -> tuple[str, int]:
    return offer.code, offer.version


def stored_agreement(text: str) -> StoredAgreement:
    """As records, two agreements are equal however each release spelled them: key order, defaults, dropped keys."""
    return msgspec.json.decode(text, type=StoredAgreement)


class _ChangedDays(NamedTuple):
    """The days from which bills may differ, by the part of the agreement that changed."""

    terms: Sequence[date] = ()
    battery: Sequence[date] = ()
    registers: Sequence[date] = ()


def _agreement_changes(old_json: str, new_json: str) -> _ChangedDays:
    if old_json == new_json:  # As for nearly every contract, so it saves decoding both.
        return _ChangedDays()
    old, new = stored_agreement(old_json), stored_agreement(new_json)
    return _ChangedDays(
        # A change of terms may reach back, through a lapse or a fee paid ahead, so it reopens every period.
        terms=[date.min] if _terms_alone(old) != _terms_alone(new) else _charge_changes(old, new),
        battery=_battery_changes(old, new),
        registers=_register_changes(old, new),
    )


def terms_differ(stored_json: str, agreement: Agreement) -> bool:
    """Meters, backups and grid shares aside."""
    return bool(_agreement_changes(stored_json, terms_json(agreement)).terms)


def _terms_alone(agreement: Agreement) -> Agreement:
    return replace(agreement, meters=(), backups=(), grid_shares=(), charges=())


def _charge_changes(old: Agreement, new: Agreement) -> list[date]:
    """A one-off charge reaches no period before its own."""
    was, now = Counter(old.charges), Counter(new.charges)
    return [charge.day for charge in (was - now) + (now - was)]


def _battery_changes(old: Agreement, new: Agreement) -> list[date]:
    """A fee accepted for one backup may pass to an earlier one, so a change reopens its whole year."""
    years = [backup.start_at.year for backup in set(old.backups) ^ set(new.backups)]
    years += [share.day.year for share in set(old.grid_shares) ^ set(new.grid_shares)]
    return [date(year, 1, 1) for year in years]


def _register_changes(old: Agreement, new: Agreement) -> list[date]:
    """A register reading shapes the days back to the reading before it."""
    was, now = ([reading for meter in side.meters for reading in meter.readings] for side in (old, new))
    changed = [reading.day for reading in (*was, *now) if (reading in was) != (reading in now)]
    if not changed:
        return []
    return [max((reading.day + DAY for reading in was if reading.day < min(changed)), default=date.min)]


def changes_since(
    checkpoints: Mapping[int, Checkpoint],
    agreements: Mapping[int, Agreement],
    *,
    data_version: int,
    catalogue_version: int,
    telemetry_versions: Mapping[str, int],
) -> dict[int, Changes]:
    """For the contracts that have both a checkpoint and an agreement."""
    known = [(pk, checkpoints[pk], agreement) for pk, agreement in agreements.items() if pk in checkpoints]
    # Two holders of one point may have different checkpoints; the older one decides.
    seen = {a.ppe: c.data_version for _, c, a in sorted(known, key=lambda entry: -entry[1].data_version)}
    posted = {a.ppe: c.telemetry_version for _, c, a in sorted(known, key=lambda entry: -entry[1].telemetry_version)}
    measured = telemetry.changes(posted, through=telemetry_versions)
    readings = marketdata.reading_changes(seen, version=data_version) if seen else {}
    market = cache(lambda since: marketdata.market_changes(since=since, version=data_version))
    rates = cache(lambda since: tariffs.rate_changes(since=since, version=catalogue_version))
    result = {}
    for pk, checkpoint, agreement in known:
        series_read = tuple(series for terms in agreement.timeline for series in terms.offer.market_series)
        own = _agreement_changes(checkpoint.terms_json, terms_json(agreement))
        days: dict[Input, Sequence[date | None]] = {
            "terms": own.terms,
            "readings": [*own.registers, readings.get(agreement.ppe)],
            "battery": [*own.battery, measured.get(agreement.ppe)],
            "market": [day for name, day in market(checkpoint.data_version).items() if name.startswith(series_read)],
            "rates": [d for who, d in rates(checkpoint.catalogue_version).items() if who in (ANY, agreement.operator)],
        }
        result[pk] = {kind: min(filter(None, found)) for kind, found in days.items() if any(found)}
    return result
