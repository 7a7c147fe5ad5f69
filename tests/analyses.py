"""Small analyses for the tests of reports and comparisons. One shape, so that they compile once."""

from functools import cache

import jaxpore
from tests.reference import sandstone_like

SHAPE = (24, 24, 24)
ROCK = sandstone_like(SHAPE, blur=1.2)
HOSTILE = "=<script>\"'$\\x$ [red]砂岩"


def analysed(image, **options):
    return jaxpore.analyze(image, **{"cell_sizes": [3, 5], "descriptors": False} | options)


@cache
def rock_analysis():
    scan = jaxpore.Scan(ROCK, voxel_size=2.5e-6, name="rock")
    return jaxpore.analyze(scan, cell_sizes="1,2,4,8,20,lstar", fields=[4])
