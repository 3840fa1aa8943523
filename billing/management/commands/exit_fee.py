import json
from typing import Any

from django.core.management.base import CommandParser

from billing.insight.quoting import contracts_with_readings, read_market, use_so_far
from billing.invoices.public_json import Json
from billing.management.file_options import add_file_options, catalogue_from, feedback_until, opened_files
from foundation import commands
from tariffs.engine.exit_fees import exit_fee
from tariffs.engine.missing import Missing
from tariffs.engine.units import zloty


class Command(commands.Command):
    help = "Work out what leaving early costs each contract of a file, with no database."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        add_file_options(parser, "indices", "meter")
        parser.add_argument("--notice", type=commands.iso_date, required=True, metavar="DATE", help="the day of notice")
        parser.add_argument("--last-day", type=commands.iso_date, required=True, metavar="DATE", help="of supply")
        parser.add_argument("--json", action="store_true")

    def handle(self, *args: Any, **options: Any) -> None:
        catalogue, last_day = catalogue_from(options), options["last_day"]
        feedback = feedback_until(last_day, self.stderr.write)
        with opened_files(options, self.stderr.write) as files:
            market = read_market(indices=files["indices"], feedback=feedback)
            contracts, meter = files["contracts"][0], files["meter"]
            supplied = contracts_with_readings(contracts=contracts, meter=meter, catalogue=catalogue, feedback=feedback)
            used = [(agreement, use_so_far(agreement, readings, last_day=last_day)) for agreement, readings in supplied]
        fees: list[Json] = []
        for agreement, use in used:
            try:
                fee = exit_fee(
                    agreement=agreement,
                    notice_day=options["notice"],
                    last_day=last_day,
                    market=market,
                    catalogue=catalogue,
                    use_so_far=use,
                )
            except Missing as missing:
                fees.append({"ppe": agreement.ppe, "amount": None, "working": [], "missing": missing.reason})
                self.stderr.write(f"{agreement.ppe}: {missing.reason}")
            else:
                amount = None if fee.amount is None else f"{zloty(fee.amount):f}"
                fees.append({"ppe": agreement.ppe, "amount": amount, "working": [step.en for step in fee.working]})
        if options["json"]:
            self.stdout.write(json.dumps({"fees": fees}, ensure_ascii=False, indent=1))
        else:
            for entry in fees:
                heading = f"{entry['ppe']}: {entry['amount']} zł" if entry["amount"] else f"{entry['ppe']}: not known"
                self.stdout.write("\n  ".join([heading, *entry["working"]]))
        if any("missing" in entry for entry in fees):
            raise SystemExit(commands.EXIT_HELD)
