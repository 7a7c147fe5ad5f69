"""The finished cell sizes of an analysis, kept on disk until its results are written."""

from contextlib import suppress

import jax

from jaxpore.core.arguments import as_path
from jaxpore.core.atomic import PathLike, check_output_folder, replacing
from jaxpore.core.checkpoint import ANNEALING_KEY
from jaxpore.core.feedback import InputError, keyword
from jaxpore.io.store.results import read_record, write_record
from jaxpore.results.cell_statistics import CellStatistics


class AnalysisCheckpoint:
    """A `checkpoint` for `analyze`, which is a folder with one file for each finished cell size.

    A later call on the same image takes those sizes from it, and counts only the rest. `jaxpore analyze`
    keeps its own in `.finished-sizes` of the output folder. Of several hosts, the first writes.

    Args:
        folder: where to keep the files. It need not exist yet.

    Attributes:
        folder: the same, as a `Path`.

    Examples:
        >>> import jaxpore
        >>> from skimage.data import binary_blobs
        >>> rock = binary_blobs(32, 0.25, n_dim=3, volume_fraction=0.3, rng=0)
        >>> checkpoint = jaxpore.io.AnalysisCheckpoint("sizes")
        >>> analysis = jaxpore.analyze(rock, cell_sizes=[4, 8], checkpoint=checkpoint)
        >>> len(list(checkpoint.folder.glob("*.h5")))
        2
        >>> checkpoint.discard()
    """

    def __init__(self, folder: PathLike) -> None:
        self.folder = as_path(folder, "folder")
        check_output_folder(self.folder, [])
        self._digests: set[str] = set()
        self._found: dict[str, CellStatistics] = {}

    def __contains__(self, key: str) -> bool:
        if key == ANNEALING_KEY:
            raise InputError(
                f"{keyword('checkpoint')} is for `analyze`. Give `jaxpore.io.AnnealingCheckpoint(path)`."
            )
        self._digests.add(key.partition("-")[0])
        # It is read now, since another run of the same image may finish and discard it.
        with suppress(InputError):
            self._found = {key: self[key]}
        return key in self._found

    def __getitem__(self, key: str) -> CellStatistics:
        return self._found.pop(key, None) or read_record(self.folder / f"{key}.h5", CellStatistics)

    def __setitem__(self, key: str, cells: CellStatistics) -> None:
        if jax.process_index() == 0:
            with replacing(self.folder / f"{key}.h5") as temporary:
                write_record(temporary, cells)

    def discard(self) -> None:
        """Remove what was kept for the images that this has served, once the result is safe."""
        for digest in self._digests:
            for file in self.folder.glob(f"{digest}-size*.h5"):
                with suppress(OSError):  # another run may have removed it, or be reading it
                    file.unlink()
        with suppress(OSError):
            self.folder.rmdir()  # succeeds only if nothing else is in it
