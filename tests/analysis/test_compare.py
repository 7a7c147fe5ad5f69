import csv
import json
from dataclasses import replace

import jax
import pytest

import jaxpore
from jaxpore import InputError, Notice, models
from jaxpore.io.store.summaries import summary
from tests.analyses import HOSTILE, ROCK, SHAPE, analysed, rock_analysis
from tests.reference import sandstone_like

pytestmark = pytest.mark.filterwarnings("ignore::jaxpore.Notice")


@pytest.mark.long
def test_a_second_part_of_berea_passes_and_its_gaussian_twin_fails_on_connectivity(berea):
    first, second = berea[:128, :128, :128], berea[-128:, -128:, -128:]
    twin = models.gaussian(jax.random.key(0), models.Target.from_image(first), first.shape)
    found = jaxpore.compare(
        first, second, twin, names=["first", "second", "twin"], cell_sizes=[20], descriptors=False
    )
    assert found.differs_in["second"] == ()
    assert "connectivity" in found.differs_in["twin"]
    assert not {"porosity", "correlation"} & set(found.differs_in["twin"])
    assert found.verdicts["second"].startswith("second cannot be told from first")


@pytest.mark.long
def test_other_seeds_pass_and_another_porosity_does_not():
    others = [sandstone_like(SHAPE, seed, blur=1.2) for seed in (1, 2, 3)]
    found = jaxpore.compare(rock_analysis(), *others, sandstone_like(SHAPE, 4, 0.6, 1.2), descriptors=False)
    *alike, porous = found.differs_in.values()
    assert alike == [(), (), ()]
    assert "porosity" in porous
    assert set(found.samples[1].cell_sizes) == {*rock_analysis().cell_sizes, found.samples[1].l_star}
    assert list(found.differs_in) == ["sample 2", "sample 3", "sample 4", "sample 5"]


@pytest.mark.long
def test_unlike_voxels_are_compared_at_one_physical_size():
    coarse = jaxpore.Scan(ROCK, voxel_size=5e-6, name="coarse")
    with pytest.warns(Notice, match="voxel sizes differ"):
        found = jaxpore.compare(rock_analysis(), coarse, descriptors=False)
    assert list(found.to_dataframe()["compared_size"]) == [4, 2]
    tests = {each.figure: each for each in found.differences["coarse"]}
    assert tests["specific_surface"].value == pytest.approx(tests["specific_surface"].reference / 2)
    assert tests["correlation_length"].significant and not tests["porosity"].significant
    assert "spike_ratio" not in tests


def test_cells_of_unlike_size_are_not_tested():
    with pytest.warns(Notice, match="lacks the cell size"):
        found = jaxpore.compare(rock_analysis(), analysed(ROCK))
    assert "p_3" not in {each.figure for each in found.differences["sample"]}


def test_an_image_follows_the_stride_of_an_analysis_and_other_strides_are_named():
    strided = analysed(ROCK, cell_sizes=[3, 4], stride="cell")
    assert jaxpore.compare(strided, ROCK, descriptors=False).samples[1].cell_sizes[4] == strided.cell_sizes[4]
    with pytest.warns(Notice, match="strides differ"):
        jaxpore.compare(strided, rock_analysis())
    with pytest.warns(Notice, match="keeps its own cell sizes and stride"):
        jaxpore.compare(strided, strided, cell_sizes=[7], stride=2)


def test_a_comparison_is_stored_and_tabulated(tmp_path):
    found = jaxpore.compare(rock_analysis(), replace(rock_analysis(), name=HOSTILE))
    jaxpore.save(tmp_path, found, report=False)
    assert jaxpore.load(tmp_path) == found
    first, second = json.loads((tmp_path / "summary.json").read_text())["samples"]
    assert (first["name"], second["name"], second["differs_in"]) == ("rock", HOSTILE, [])
    assert second["porosity"] == ROCK.mean() and second["uncertainty"]["porosity"] > 0
    found.to_csv(tmp_path / "table.csv")
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text("utf-8").splitlines()))
    assert rows[1]["name"] == f"'{HOSTILE}" and float(rows[1]["porosity"]) == ROCK.mean()
    assert "<script>" not in found._repr_html_()


@pytest.mark.parametrize(
    ("others", "options", "message"),
    [
        ([], {}, "nothing to compare"),
        ([ROCK], {"names": ["one"]}, "one for each"),
        ([ROCK[:9]], {"cell_sizes": [12], "names": ["thick", "thin"]}, "thin: a cell of side 12"),
        ([jaxpore.Scan(ROCK, ~ROCK[::-1])], {"transport": True}, "cannot honour the mask"),
    ],
)
def test_bad_requests_fail_before_any_work(others, options, message):
    with pytest.raises(InputError, match=message):
        jaxpore.compare(ROCK, *others, **options, progress=lambda *_: pytest.fail("the work began"))


@pytest.mark.long
def test_periodic_leaves_transport_alone_and_each_k_has_its_scheme():
    options = {"cell_sizes": [3], "descriptors": False, "periodic": True}
    found = jaxpore.compare(ROCK, ROCK[::-1], permeability=True, scheme="plain", **options)
    alone = jaxpore.solve_transport(ROCK, permeability=True, scheme="plain")
    assert replace(found.transport[0], name=alone.name) == alone and not alone.periodic
    assert "F and k are not periodic" in " ".join(found.caveats) and "schemes" not in " ".join(found.caveats)
    mixed = replace(found, transport=(found.transport[0], replace(found.transport[1], scheme="corrected")))
    assert "schemes of k differ: plain for sample 1 and corrected for sample 2" in " ".join(mixed.caveats)
    assert ["Scheme of k", "plain", "corrected"] in mixed.table()
    assert [each["scheme"] for each in summary(mixed)["samples"]] == ["plain", "corrected"]
