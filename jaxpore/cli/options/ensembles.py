"""Which of the files that `compare` is given make one sample together."""

import glob
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from jaxpore.cli.members import mark_of
from jaxpore.core.feedback import InputError, notify


class Files(NamedTuple):
    """The paths of one sample, and the name that it has if they are several."""

    paths: list[str]
    name: str = ""


def grouped(reference: str, others: Sequence[str], ensembles: Sequence[str], apart: bool) -> list[Files]:
    """The samples in their order. An ensemble stands where its first member does, or last if it is named."""
    named = [_named(text) for text in ensembles]
    samples, by_mark = [Files(_members_behind(reference))], dict[object, Files]()
    for path in without_partners([path for each in others for path in _members_behind(each)]):
        if apart or (mark := mark_of(Path(path).expanduser())) is None:
            samples.append(Files([path]))
        elif mark in by_mark:
            by_mark[mark].paths.append(path)
        else:
            samples.append(by_mark.setdefault(mark, Files([path], mark.name)))
    if len(rest := by_mark.get(mark_of(Path(reference).expanduser()), Files([])).paths) > 1:
        notify(
            f"{reference} comes first, so it is the reference, and {len(rest)} members of its ensemble are "
            "compared with it. To judge them all, put the scan first."
        )
    return samples + named


def matches(pattern: str) -> list[str]:
    path = Path(pattern).expanduser()
    return [pattern] if path.exists() else sorted(glob.glob(str(path)))  # noqa: PTH207


def _members_behind(word: str) -> list[str]:
    """Windows' shells leave a pattern as it is. One that matches no members stays a stack of slices."""
    found = without_partners(matches(word))
    return found if found[1:] and all(mark_of(Path(each)) for each in found) else [word]


def without_partners(paths: list[str]) -> list[str]:
    """`twin_*` matches both files of a MetaImage, which are one member."""
    headers = {Path(each).with_suffix(".raw") for each in paths if each.endswith(".mhd")}
    return [each for each in paths if Path(each) not in headers]


def _named(text: str) -> Files:
    paths = []
    for part in [text] if matches(text) else filter(None, text.split(",")):
        if not (found := matches(part)):
            raise InputError(f"{part} in --ensemble matches nothing. Check the path.")
        paths += found
    paths = without_partners(list(dict.fromkeys(paths)))
    if len(paths) < 2:
        raise InputError(
            f"--ensemble {text} names fewer than two samples. Put a pattern in quotes, as in "
            '"plug_*.tif", or join the names with commas.'
        )
    letters = zip(*(Path(each).stem for each in paths), strict=False)
    shared = next((place for place, each in enumerate(letters) if len(set(each)) > 1), None)
    return Files(paths, Path(paths[0]).stem[:shared].rstrip("0123456789").rstrip("_-. ") or "ensemble")
