from billing.contracts.meter_files import import_meter
from foundation.import_command import ImportCommand


class Command(ImportCommand):
    help = "Imports meter readings: an operator's files, CSIRE's XML, Bilans's own CSV, or ZIPs of these."
    importer = staticmethod(import_meter)
    values = {"ppe": ("CODE", "the point, for files that name none")}
    switches = {"accept_doubtful": "bill implausibly large readings as they are"}
