from billing.payments.online.reports import COLUMNS, import_gateway
from foundation.import_command import ImportCommand


class Command(ImportCommand):
    help = "Imports the payment gateway's report: books its commission and payouts, and checks its payments."
    importer = staticmethod(import_gateway)
    reports_progress = False
    files_help = f"CSV or XLSX, with PayU's columns {', '.join(COLUMNS)}"
