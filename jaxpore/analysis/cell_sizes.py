"""The cell sizes that the user asks `analyze` for."""

import re
from collections.abc import Iterable

from jaxpore.core.arguments import one_or_several
from jaxpore.core.feedback import InputError, keyword, notify

CellSizes = int | str | Iterable[int | str]
L_STAR = "lstar"
_LADDER = (1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 25, 30, 40, 50, 60)


def parse_sizes(sizes: CellSizes, shortest: int, name: str = "cell_sizes") -> tuple[set[int], bool]:
    """The sizes that are named, as in "4,10-20,lstar" or a list of such items; and whether L* is."""
    items = sizes.split(",") if isinstance(sizes, str) else one_or_several(sizes, name)
    found, l_star = set[int](), False
    for given in items:
        item = str(given).strip().lower()
        if not isinstance(given, str):
            item = item.removesuffix(".0")  # as `measure.l_star` gives a size
        match = re.fullmatch(r"(\d{1,9})(?: *- *(\d{1,9}))?", item)
        if item == L_STAR:
            l_star = True
        elif not match or not 1 <= int(match[1]) <= int(match[2] or match[1]):
            raise InputError(
                f"{item!r} in {keyword(name)} is not a cell size. Give whole numbers from 1, rising ranges "
                "or lstar, as in 4,10-20,lstar."
            )
        elif (last := int(match[2] or match[1])) > shortest:
            raise InputError(
                f"a cell of side {last} does not fit the image, whose shortest side is {shortest}. "
                f"Choose {keyword(name)} from 1 to {shortest}."
            )
        else:
            found.update(range(int(match[1]), last + 1))
    return found, l_star


def default_sizes(shortest: int) -> set[int]:
    return {size for size in _LADDER if size <= shortest}


def with_l_star(sizes: set[int], wanted: bool, l_star: int | None) -> set[int]:
    if wanted and l_star is None:
        notify("L* is undefined: at every cell size that fits, some cell is all matrix or all pore.")
    return sizes | {l_star} if wanted and l_star is not None else sizes
