"""New files take their places together, and those that they displace are kept in `earlier-1`, `earlier-2`...

Only content decides, so no record of who wrote a file is needed, and a rerun of the same job keeps nothing.
"""

import filecmp
import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from jaxpore.core.arguments import as_path
from jaxpore.core.atomic import (
    finished_files,
    move_all,
    remove_forgotten_staging,
    remove_if_empty,
    staging_in,
)
from jaxpore.core.feedback import notify
from jaxpore.core.folder_lock import locked
from jaxpore.core.formatting import listed
from jaxpore.core.interrupts import uninterrupted

_EARLIER = "earlier-"


@contextmanager
def replacing_together(
    folder: Path, *, stale: Callable[[Path], Iterable[Path]] = lambda staging: (), keep: bool = True
) -> Iterator[Path]:
    """Yield an empty folder, whose files move to the same places under `folder` on success: all, or none.

    Args:
        stale: gets the new files' folder, and gives the files of `folder` that must not stay beside them.
        keep: False drops the displaced files, once the new ones are in place.
    """
    with staging_in(folder) as staging:
        yield staging
        new = finished_files(staging)
        with locked(folder):
            remove_forgotten_staging(folder)
            old = {name for name in new if os.path.lexists(folder / name)}
            old |= {file.relative_to(folder) for file in stale(staging)}
            if same_files(old, folder, staging):
                _add_missing(new, old, staging, folder)
                return
            kept = _displace(new, sorted(old), staging, folder, keep)
    if kept:
        names = sorted({f"{name.parts[0]}/" if name.parts[1:] else name.name for name in old})
        notify(f"the earlier {listed(names)} {'are' if len(old) > 1 else 'is'} kept in {kept}.")


def write_together(writers: Mapping[Path, Callable[[Path], object]], later: Iterable[Path] = ()) -> None:
    """Call each writer with a temporary path. Then those of one folder are replaced together.

    `later` are the files that the same job has yet to write. Any that are there leave now, so that old and
    new never mix, unless the job turns out to repeat the earlier one.
    """
    writers = {as_path(path): write for path, write in writers.items()}
    waiting = [path for path in map(as_path, later) if path.is_file()]

    def stale(folder: Path, staging: Path) -> list[Path]:
        new = [Path(file.name) for file in staging.iterdir()]
        beside = [folder / path.name for path in waiting if path.parent.resolve() == folder.resolve()]
        return beside if beside and not same_files(new, folder, staging) else []

    with ExitStack() as stack:
        folders = {path.parent.resolve(): path.parent for path in writers}
        stagings = {
            real: stack.enter_context(replacing_together(each, stale=partial(stale, each)))
            for real, each in folders.items()
        }
        for path, write in writers.items():
            write(stagings[path.parent.resolve()] / path.name)


def same_files(names: Iterable[Path], first: Path, second: Path) -> bool:
    """Whether both folders have all these files, with the same bytes."""
    filecmp.clear_cache()
    try:
        return all(filecmp.cmp(first / name, second / name, shallow=False) for name in names)
    except OSError:
        return False


def _add_missing(new: list[Path], there: set[Path], staging: Path, folder: Path) -> None:
    """The files that are `there` already only get today's date, by which `make` goes."""
    with uninterrupted():
        move_all([(staging / name, folder / name) for name in new if name not in there])
        for name in there:
            with suppress(OSError):
                os.utime(folder / name)


def _displace(new: list[Path], old: list[Path], staging: Path, folder: Path, keep: bool) -> Path | None:
    """Returns the folder that holds the `old` files, which is an existing one if that has them all."""
    numbered = {
        int(found[1]): each
        for each in folder.glob(f"{_EARLIER}*")
        if (found := re.fullmatch(rf"{_EARLIER}(\d+)", each.name, re.IGNORECASE))
    }
    aside = folder / f"{_EARLIER}{max(numbered, default=0) + 1}"
    twins = (each for each in numbered.values() if same_files(old, folder, each))
    kept = next(twins, aside) if keep else None
    with uninterrupted():
        # All old files leave before a new one comes, so not even a kill mixes them.
        leaving = [(folder / name, aside / name) for name in old if keep or len(new) > 1]
        move_all(leaving + [(staging / name, folder / name) for name in new])
        remove_if_empty({(folder / name).parent for name in old})
        if kept != aside:
            shutil.rmtree(aside, ignore_errors=True)
    return kept
