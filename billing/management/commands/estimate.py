from datetime import date
from decimal import Decimal
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from billing.contracts.models import Contract
from billing.settlement.gaps import operations
from billing.settlement.gaps.estimating import GapScope, Proposal, propose
from billing.settlement.gaps.queries import readings_holds
from foundation import commands
from foundation.batching import batched
from foundation.errors import Refused
from foundation.importing import NOTHING_STORED

BATCH_SIZE = 50


def _energy(import_wh: int, export_wh: int) -> str:
    return f"import {Decimal(import_wh).scaleb(-3)} kWh, export {Decimal(export_wh).scaleb(-3)} kWh"


class Command(commands.Command):
    help = "Fill holes in readings with estimates from each point's own comparable days."

    def add_arguments(self, parser: CommandParser) -> None:
        which = parser.add_mutually_exclusive_group(required=True)
        which.add_argument("--ppe", nargs="+", metavar="CODE", help="these points")
        which.add_argument("--held", action="store_true", help="every bill held for its readings")
        parser.add_argument("--from", type=commands.iso_date, default=date.min, metavar="DATE")
        parser.add_argument("--through", type=commands.iso_date, default=date.max, metavar="DATE")
        doubtful = parser.add_mutually_exclusive_group()
        doubtful.add_argument("--replace-doubtful", action="store_true", help="estimate doubtful readings too")
        doubtful.add_argument("--accept-doubtful", action="store_true", help="only accept them; estimate nothing")
        parser.add_argument("--dry-run", action="store_true", help="show what would be done")
        parser.add_argument("--by", default="command line", metavar="NAME", help="who decided, for the record")

    def handle(self, *args: Any, **options: Any) -> None:
        if options["from"] > options["through"]:
            raise Refused(f"--from {options['from']} is after --through {options['through']}.")
        ids, done, refused = self._contract_ids(options["ppe"]), 0, 0
        now, by, dry_run = timezone.now(), options["by"][:254], options["dry_run"]
        for batch in batched(ids, BATCH_SIZE):
            scope = GapScope(batch, options["replace_doubtful"], options["from"], options["through"])
            if options["accept_doubtful"]:
                chosen = operations.doubts(scope, now=now) if dry_run else operations.accept(scope, by=by, now=now)
                for found, gap in chosen:
                    self.stdout.write(f"{found.agreement.ppe} {gap}: {_energy(gap.import_wh, gap.export_wh)}")
                done += len(chosen)
                continue
            today = timezone.localdate(now)
            for one in propose(scope, today=today) if dry_run else operations.estimate(scope, by=by, now=now):
                self.stdout.write(f"{one.contract.point.ppe} {one.gap}: {self._outcome(one)}")
                done, refused = done + (not one.refusal), refused + bool(one.refusal)
        counts = f"Accepted: {done}." if options["accept_doubtful"] else f"Estimated: {done}, refused: {refused}."
        self.stdout.write(counts + f" {NOTHING_STORED}" * dry_run)
        if refused:
            raise SystemExit(commands.EXIT_HELD)

    def _contract_ids(self, ppes: list[str] | None) -> list[int]:
        if ppes is None:
            return list(readings_holds().order_by("pk").values_list("pk", flat=True))
        found = dict(Contract.objects.filter(point__ppe__in=ppes).order_by("pk").values_list("pk", "point__ppe"))
        if unknown := sorted(set(ppes) - set(found.values())):
            raise Refused(f"No contract has the point {', '.join(unknown)}.")
        return list(found)

    def _outcome(self, proposal: Proposal) -> str:
        if proposal.refusal:
            return f"refused: {proposal.refusal}"
        return f"{_energy(proposal.import_wh, proposal.export_wh)}, from {', '.join(map(str, proposal.basis_days))}"
