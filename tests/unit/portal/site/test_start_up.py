import subprocess
import sys

LITTER = """
import gc
from portal.site.start_up import OBJECTS_AT_START, start_lightly

start_lightly()
for _ in range(2 * OBJECTS_AT_START - 50_000):
    cycle = []
    cycle.append(cycle)
print(gc.collect())
"""


def test_once_started_a_process_lets_no_garbage_pile_up():
    left = subprocess.run([sys.executable, "-c", LITTER], capture_output=True, text=True, check=True).stdout
    assert int(left) < 50_000
