"""Estimating holes and accepting doubtful readings. Each call makes at most one data version."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime

import numpy as np
from django.db import transaction

from billing.contracts import locks
from billing.settlement.gaps.estimating import Proposal, Scope, fingerprint, propose
from billing.settlement.gaps.finding import Gap, Survey, survey
from billing.settlement.gaps.models import Decision
from foundation.errors import Refused
from marketdata.directions import accepted
from marketdata.overruling import overrule_readings
from marketdata.periods import day_of
from marketdata.series import MISSING, Readings

CHANGED = "The readings have changed since the preview, so nothing was stored. Read this new one."


def _keep_imports_waiting() -> None:
    """Otherwise an estimate could replace a reading that arrived while it was being made."""
    locks.readings()


def _store(parts: list[tuple[str, Readings]], decisions: list[Decision], *, by: str, now: datetime) -> None:
    layers = defaultdict(list)
    for ppe, readings in parts:
        layers[ppe].append(readings)
    version = overrule_readings({ppe: Readings.merged(own) for ppe, own in layers.items()}, now=now, by=by)
    for decision in decisions:
        decision.version, decision.decided_by, decision.decided_at = version, by, now
    Decision.objects.bulk_create(decisions)


@transaction.atomic
def estimate(scope: Scope, *, previewed: str | None = None, by: str, now: datetime) -> list[Proposal]:
    """Stores those that bear no refusal, and gives them all. `previewed` is the fingerprint of what staff saw."""
    _keep_imports_waiting()
    proposals = propose(scope, today=day_of(now))
    if previewed not in (None, fingerprint(proposals)):
        raise Refused(CHANGED)
    if made := [one for one in proposals if not one.refusal]:
        decisions = [
            Decision(
                point=one.contract.point,
                kind=Decision.Kind.ESTIMATED,
                start_at=one.gap.start_at,
                end_at=one.gap.end_at,
                import_wh=one.import_wh,
                export_wh=one.export_wh,
                basis={str(day): [str(other) for other in days] for day, days in one.basis.items()},
            )
            for one in made
        ]
        _store([(one.contract.point.ppe, one.readings) for one in made], decisions, by=by, now=now)
    return proposals


def doubts(scope: Scope, *, now: datetime) -> list[tuple[Survey, Gap]]:
    surveys, scope = survey(scope.contract_ids, today=day_of(now)), replace(scope, with_doubtful=True)
    return [(found, gap) for found in surveys for gap in found.gaps if gap.kind == "doubtful" and scope.includes(gap)]


@transaction.atomic
def accept(scope: Scope, *, previewed: str | None = None, by: str, now: datetime) -> list[tuple[Survey, Gap]]:
    """Lets doubtful readings be billed as they are. `previewed` is the `repr` of the gaps that staff saw."""
    _keep_imports_waiting()
    chosen, parts, decisions = doubts(scope, now=now), [], []
    if previewed not in (None, repr([gap for _, gap in chosen])):
        raise Refused(CHANGED)
    for found, gap in chosen:
        around = found.readings.window(gap.days.hours)
        quarters = np.arange(around.hours.start * 4, around.hours.stop * 4)
        inside = (quarters >= gap.quarters.start) & (quarters < gap.quarters.stop)
        flags = np.where(inside, accepted(around).flags, np.uint8(MISSING))
        parts.append((found.agreement.ppe, replace(around, flags=flags)))
        decisions.append(
            Decision(
                point=found.contract.point,
                kind=Decision.Kind.ACCEPTED,
                start_at=gap.start_at,
                end_at=gap.end_at,
                import_wh=gap.import_wh,
                export_wh=gap.export_wh,
                intervals=np.column_stack((quarters, around.import_wh, around.export_wh))[inside].tolist(),
            )
        )
    if chosen:
        _store(parts, decisions, by=by, now=now)
    return chosen
