"""Results of release 0.2 that were wrong, and so may differ. docs/upgrading.md names each.

Where the old behaviour can be switched back, conftest.py does that instead.
"""

import re

# A word of the agent string, such as a rule's name, and why its searches changed.
CORRECTED: dict[str, str] = {
    "power-mean": "its backup left out each node's own playouts, so p = 1 was not the mean",
}


def is_corrected(case):
    """Such a case must still run, but its result is not compared."""
    return not CORRECTED.keys().isdisjoint(re.split(r"[ :,=]", case))
