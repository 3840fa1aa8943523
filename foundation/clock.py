from collections.abc import Callable
from datetime import datetime
from zoneinfo import ZoneInfo

WARSAW = ZoneInfo("Europe/Warsaw")
Clock = Callable[[], datetime]
