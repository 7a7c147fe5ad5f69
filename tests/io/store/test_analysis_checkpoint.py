import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import jaxpore

STORED = Path(__file__).parents[1] / "format-1" / "checkpoints"
IMAGE = np.indices((9, 12, 14)).sum(axis=0) % 5 < 2


def analyze(**options):
    return jaxpore.analyze(IMAGE, cell_sizes=[3, 4], descriptors=False, **options)


def test_a_folder_of_format_1_is_continued_and_discarded(tmp_path):
    folder = shutil.copytree(STORED / "finished-sizes", tmp_path / "sizes")
    (folder / "mine.h5").write_text("mine")
    checkpoint = jaxpore.io.AnalysisCheckpoint(folder)
    for finished in (1, 2):
        with pytest.warns(jaxpore.Notice, match=f"{finished} of the 2"):
            assert analyze(checkpoint=checkpoint) == analyze()
    checkpoint.discard()
    assert [file.name for file in folder.iterdir()] == ["mine.h5"]


def test_what_the_first_release_pickled_into_a_shelve_is_continued():
    with pytest.warns(jaxpore.Notice, match="1 of the 2"):
        assert analyze(checkpoint=pickle.loads((STORED / "shelve-entries.pickle").read_bytes())) == analyze()
