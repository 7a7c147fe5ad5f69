"""The last release, taken from git, as a baseline to run beside today's code."""

import io
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

COMMIT = "31a13e5"
ROOT = Path(__file__).resolve().parents[1]


@contextmanager
def release() -> Iterator[Path]:
    """A folder that holds the package of `COMMIT`."""
    archive = subprocess.run(["git", "archive", COMMIT, "jaxpore"], cwd=ROOT, capture_output=True, check=True)
    with TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder)


def command(package: Path, module: str, *arguments: object) -> list[str]:
    """Runs a module of `experiments` in a new process, with the jaxpore that is in the folder `package`."""
    program = (
        f"import runpy, sys; sys.path.insert(0, {str(package)!r}); import jaxpore; "
        f"sys.path[0] = {str(ROOT)!r}; runpy.run_module({module!r}, run_name='__main__')"
    )
    return [sys.executable, "-c", program, *map(str, arguments)]
