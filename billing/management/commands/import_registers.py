from billing.lifecycle.amendments.importing import import_registers
from foundation.import_command import ImportCommand


class Command(ImportCommand):
    help = "Imports register readings: ppe, meter, date, zone, import_kwh and perhaps export_kwh and kind."
    importer = staticmethod(import_registers)
    switches = {"accept_doubtful": "take implausible jumps as they are"}
