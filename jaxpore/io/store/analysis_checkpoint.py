"""The finished cell sizes of an analysis, kept on disk until its results are written."""

from contextlib import suppress
from pathlib import Path

from jaxpore.core.atomic import replacing
from jaxpore.io.store.results import read_record, write_record
from jaxpore.results.cell_statistics import CellStatistics


class FinishedSizes:
    """A `checkpoint` for `analyze`, with one file a cell size. Of several hosts, only one may write."""

    def __init__(self, folder: Path, *, writable: bool = True) -> None:
        self.folder, self.writable = folder, writable

    def __contains__(self, key: object) -> bool:
        return (self.folder / f"{key}.h5").is_file()

    def __getitem__(self, key: str) -> CellStatistics:
        return read_record(self.folder / f"{key}.h5", CellStatistics)

    def __setitem__(self, key: str, cells: CellStatistics) -> None:
        if self.writable:
            with replacing(self.folder / f"{key}.h5") as temporary:
                write_record(temporary, cells)

    def discard(self, digest: str) -> None:
        """Remove what was kept for the image with this digest."""
        for file in self.folder.glob(f"{digest}-*.h5"):
            file.unlink()
        with suppress(OSError):
            self.folder.rmdir()  # succeeds only if nothing else is in it
