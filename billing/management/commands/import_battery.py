from billing.battery.importing import import_battery
from foundation.import_command import ImportCommand


class Command(ImportCommand):
    help = "Imports battery telemetry: start, charge_kwh, discharge_kwh and perhaps controlled and ppe."
    importer = staticmethod(import_battery)
    values = {"ppe": ("CODE", "the point, for files that name none")}
