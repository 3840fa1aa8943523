import json
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from billing.management.file_options import add_catalogue_option, catalogue_from
from foundation import commands
from foundation.tables.source import BadFile, Source, encoding_lines
from tariffs.catalogue.offers import Offer
from tariffs.eligibility.applicant import BadApplicant, read_applicant
from tariffs.eligibility.check import Verdict, check_offer_eligibility
from tariffs.eligibility.public_json import verdict_json

LARGEST_BYTES = 100_000
STANDINGS = {True: "eligible", None: "needs answers", False: "not eligible"}


class Command(commands.Command):
    help = "Say which offers an applicant may take, and why not, with no database."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("applicant", type=Path, metavar="APPLICANT.json")
        parser.add_argument("--json", action="store_true")
        add_catalogue_option(parser)
        commands.add_encoding_option(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        source = Source.from_path(options["applicant"], options["encoding"])
        if source.size() > LARGEST_BYTES:
            raise BadFile(source.name, "this file is too large to be one applicant's answers")
        try:
            applicant = read_applicant(source.text().encode(), today=timezone.localdate())
        except BadApplicant as error:
            raise BadFile(source.name, str(error)) from None
        self.stderr.write(encoding_lines([source])[0])
        catalogue = catalogue_from(options)
        verdicts = [
            (o, check_offer_eligibility(o, applicant, catalogue.operator_names)) for o in catalogue.latest_offers()
        ]
        if options["json"]:
            offers = {offer.code: verdict_json(offer, verdict) for offer, verdict in verdicts}
            self.stdout.write(json.dumps({"date": str(applicant.date), "offers": offers}, ensure_ascii=False, indent=1))
        else:
            verdicts.sort(key=lambda pair: list(STANDINGS).index(pair[1].eligible))
            self.stdout.write("\n".join(_in_words(offer, verdict) for offer, verdict in verdicts))


def _in_words(offer: Offer, verdict: Verdict) -> str:
    rows = [f"{offer.code}: {STANDINGS[verdict.eligible]}{' (sample prices)' if offer.sample else ''}"]
    rows += [f"  - {reason.code}: {reason.text.en}" for reason in verdict.reasons]
    rows += [f"  ? {question.code}: {question.text.en}" for question in verdict.questions]
    return "\n".join(rows)
