from billing.market.inbox import import_csire
from foundation.import_command import ImportCommand


class Command(ImportCommand):
    help = "Takes in CSIRE's messages. One that cannot be taken in is kept, and waits for staff."
    importer = staticmethod(import_csire)
    reports_progress = False
    files_help = "XML, or a ZIP of it"
