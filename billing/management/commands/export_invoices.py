import json
from collections.abc import Iterable
from typing import Any

from django.core.management.base import CommandParser

from billing.invoices.models import Document
from billing.invoices.public_json import Json, debit_note_json, documents_json, held_json
from billing.invoices.queries import documents
from billing.settlement.queries import holds
from foundation import commands
from foundation.snapshot import consistent_reads


class Command(commands.Command):
    help = "Print every invoice, correction, debit note and held bill."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--json", action="store_true", required=True)

    def handle(self, *args: Any, **options: Any) -> None:
        chains = documents().exclude(settlement=None)
        in_order = chains.order_by("contract_id", "settlement__first_date", "settlement_id", "revision")
        notes = documents().filter(kind=Document.Kind.DEBIT_NOTE).order_by("pk")
        held = (held_json(ppe=h.contract.point.ppe, from_date=h.from_date, reason=h.reason) for h in holds())
        with consistent_reads():
            self._write_list('{"statements": [', documents_json(in_order.iterator(chunk_size=500)))
            self._write_list('],\n "debit_notes": [', map(debit_note_json, notes.iterator(chunk_size=500)))
            self._write_list('],\n "held": [', held)
        self.stdout.write("]}")

    def _write_list(self, opening: str, items: Iterable[Json]) -> None:
        """Item by item, since a whole book does not fit in memory."""
        self.stdout.write(opening, ending="")
        for position, item in enumerate(items):
            self.stdout.write(f"{',' if position else ''}\n  {json.dumps(item, ensure_ascii=False)}", ending="")
