"""Outputs that appear whole or not at all, and never in place of an input."""

import os
import secrets
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from jaxpore.core.feedback import InputError

PathLike = str | os.PathLike[str]


def check_output(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """Raise an `InputError` unless the file `path` can be written, and is none of `inputs`.

    Folders that do not exist yet count as writable if they can be made. Nothing is left on disk.
    """
    path = Path(path)
    try:
        if path.exists():
            if any(other and Path(other).exists() and path.samefile(other) for other in inputs):
                raise InputError(f"{path} is an input, and would be overwritten. Choose another output.")
            if not path.is_file():
                raise InputError(f"{path} is a folder or a device. Name a file to write.")
            if not os.access(path, os.W_OK):
                raise InputError(f"{path} is write-protected. Choose another output.")
        folder = next(parent for parent in path.resolve().parents if parent.exists())
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another output.") from error


def check_output_folder(
    folder: PathLike, names: Iterable[str], inputs: Iterable[PathLike | None] = ()
) -> None:
    """`check_output` for each of the files `names` of `folder`."""
    if Path(folder).exists() and not Path(folder).is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the results.")
    inputs = list(inputs)
    for name in names:
        check_output(Path(folder, name), inputs)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path with the name of `path`, which replaces `path` on success."""
    path = Path(path).resolve()
    with replacing_together(path.parent) as staging:
        yield staging / path.name


@contextmanager
def replacing_together(folder: PathLike) -> Iterator[Path]:
    """Yield an empty folder, whose files move to the same places under `folder` on success.

    Nothing moves before all are on disk, and other files of `folder` are left alone.
    """
    folder = Path(folder)
    new_folders = [each for each in (folder, *folder.parents) if not each.exists()]
    staging = folder / f".jaxpore-partial-{secrets.token_hex(4)}"
    try:
        staging.mkdir(parents=True)
        yield staging
        moves = {file: folder / file.relative_to(staging) for file in staging.rglob("*") if file.is_file()}
        for file, target in moves.items():
            check_output(target)
            target.parent.mkdir(parents=True, exist_ok=True)
            with file.open("r+b") as handle:
                os.fsync(handle.fileno())  # some file systems report a full disk only now
            if target.exists():
                shutil.copymode(target, file)
        with _signals_deferred():
            for file, target in moves.items():
                file.replace(target)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        for each in new_folders:
            with suppress(OSError):
                each.rmdir()  # succeeds only if nothing arrived


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """Hold Ctrl-C and a polite kill until the `with` is over, so that old and new files do not mix."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
        if signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for pending in caught:
            signal.raise_signal(pending)
