import json
from typing import Any

from django.core.management.base import CommandParser

from billing.insight.quoting import quote_files, read_market
from billing.invoices.public_json import Json, held_json, statement_json
from billing.management.file_options import add_file_options, catalogue_from, feedback_until, opened_files
from foundation import commands


class Command(commands.Command):
    help = "Price contracts from files, with no database."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        add_file_options(parser, "meter", "prices", "indices", "battery")
        parser.add_argument("--through", type=commands.iso_date, required=True, metavar="DATE")
        parser.add_argument("--json", action="store_true")

    def handle(self, *args: Any, **options: Any) -> None:
        statements, held = [], []
        feedback = feedback_until(options["through"], self.stderr.write)
        with opened_files(options, self.stderr.write) as files:
            for ppe, bills in quote_files(
                contracts=files["contracts"][0],
                meter=files["meter"],
                battery=files["battery"],
                market=read_market(prices=files["prices"], indices=files["indices"], feedback=feedback),
                catalogue=catalogue_from(options),
                through=options["through"],
                feedback=feedback,
            ):
                statements += [{"kind": "invoice"} | statement_json(statement) for statement in bills.statements]
                if bills.no_forecast:
                    self.stderr.write(f"{ppe}: {bills.no_forecast}.")
                if bills.held:
                    held.append(held_json(ppe=ppe, from_date=bills.held.from_date, reason=bills.held.reason))
        if options["json"]:
            self.stdout.write(json.dumps({"statements": statements, "held": held}, ensure_ascii=False, indent=1))
        else:
            self.stdout.write("\n\n".join(map(_in_words, statements)) or "No period can be billed by that day.")
        for hold in held:
            self.stderr.write("Held: {ppe} from {from}: {reason}".format_map(hold))
        if held:
            raise SystemExit(commands.EXIT_HELD)


def _in_words(bill: Json) -> str:
    rows = ["{ppe}  {from} to {to}  {offer} {group}".format_map(bill)]
    rows += [f"  forecast for {bill['month']}"] if "month" in bill else []
    for line in bill["lines"]:
        name = f"{line['code']} {line.get('zone', '')}"
        rows.append(f"  {name:<34}{line['quantity']:>11} {line['unit']:<9}× {line['price']:<9}{line['net']:>10}")
    totals = [(name, bill[name]) for name in ("net", "vat", "gross")]
    totals += [(f"{credit['code']} credit", f"-{credit['amount']}".removeprefix("--")) for credit in bill["credits"]]
    rows += [f"  {name:<66}{amount:>10}" for name, amount in [*totals, ("due", bill["due"])]]
    if "storage" in bill:
        moves = (f"{name} {value}" for name, value in bill["storage"].items() if name != "zones")
        rows.append(f"  storage, kWh: {', '.join(moves)}")
    return "\n".join(rows)
