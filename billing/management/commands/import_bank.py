from billing.payments.importing import import_bank
from billing.payments.readers.files import LAYOUTS
from foundation.import_command import ImportCommand


class Command(ImportCommand):
    help = "Imports bank statements, and matches their payments to customers."
    importer = staticmethod(import_bank)
    reports_progress = False
    files_help = f"{LAYOUTS}; or a ZIP of them"
