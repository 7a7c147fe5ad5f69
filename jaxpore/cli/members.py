"""The members of an ensemble on disk: their names, their seeds, and the mark that they share."""

import warnings
from pathlib import Path
from typing import NamedTuple

from jaxpore.core.feedback import InputError, Notice

MOST_MEMBERS = 9999
# 2³² over the golden ratio, whose multiples keep far apart: seeds within 100,000 share no member.
_SEED_STEP = 0x9E3779B9


class Mark(NamedTuple):
    """What the members of one `reconstruct --count` have alike in their stamps.

    Attributes:
        name: that of --out, without its extension.
        seed: that of the command, which is the first member's.
        recipe: a digest of all else that decides the rock.
    """

    name: str
    seed: int
    recipe: str


def numbered(path: Path, number: int, count: int) -> Path:
    """As in twin_001.h5. Up to 999 members have the same names whatever their count, so more can be added."""
    return path.with_name(f"{path.stem}_{number:0{max(len(str(count)), 3)}}{path.suffix}")


def later_seed(seed: int, places: int) -> int:
    """The seed of the member that comes so many `places` after the one with `seed`, or before it."""
    return (seed + places * _SEED_STEP) % 2**32


def mark_of(path: Path) -> Mark | None:
    """None unless `path` is one file that `--count` wrote, in a format that has room for a stamp."""
    from jaxpore.io.detect.detection import open_image
    from jaxpore.io.meaning.stored_image import Layout
    from jaxpore.io.writing import is_image_name

    if not (is_image_name(path) and path.is_file()):
        return None
    with warnings.catch_warnings(action="ignore", category=Notice):
        try:
            entry = open_image(path, Layout()).stamp.metadata["ensemble"]
            return Mark(str(entry["name"]), int(entry["seed"]), str(entry["recipe"]))
        except (InputError, KeyError, TypeError, ValueError):
            return None
