import jax
import numpy as np
import pytest

from jaxpore import InputError, Notice, Scan, measure, models
from jaxpore.models import Target
from jaxpore.models.sections.cuts import packed_bytes, side_by_side
from tests.reference import sandstone_like

pytestmark = pytest.mark.filterwarnings("ignore::jaxpore.Notice")
ONE, OTHER = sandstone_like((40, 50), blur=1.5), sandstone_like((30, 24), 1, 0.4, 1.5)


def test_the_porosity_is_pooled_by_area_inside_the_masks():
    inside = np.indices(ONE.shape)[1] < 20
    target = Target.from_sections([Scan(ONE | ~inside, inside), OTHER[:, None]])
    assert target.porosity == (ONE[:, :20].sum() + OTHER.sum()) / (40 * 20 + 30 * 24)
    assert Target.from_sections([ONE], porosity=0.27).porosity == 0.27


@pytest.mark.parametrize(
    ("sections", "options", "message"),
    [
        ([], {}, "at least one section"),
        ([ONE, np.stack([ONE, ONE])], {}, "section 2 is a volume of 2 × 40 × 50"),
        ([Scan(ONE[:15], name="chip")], {}, "chip has only 15 × 50"),
        ([ONE & False], {}, "sections hold only one phase"),
        ([ONE, ONE | True], {"normals": ["x", "z"]}, "across z hold only one phase"),
        ([ONE, Scan(ONE, ONE & False)], {}, "leaves nothing of section 2"),
        ([ONE] * 3, {"normals": ["x", "y"]}, "2 axes for 3 sections"),
        ([ONE], {"normals": "w"}, "names no axis"),
        ([ONE], {"coarsen": 3}, "keeps 16 pixels"),
        ([Scan(ONE, voxel_size="2um"), Scan(ONE, voxel_size="3um")], {}, "differ: 2 µm and 3 µm"),
    ],
)
def test_bad_sections_are_refused(sections, options, message):
    with pytest.raises(InputError, match=message):
        Target.from_sections(sections, **options)


def test_a_pixel_size_that_is_lent_to_other_sections_is_said():
    with pytest.warns(Notice, match="Taking that of section 2, 2 µm, for all"):
        assert Target.from_sections([ONE, Scan(OTHER, voxel_size="2um")]).sections.voxel_size == 2e-6


def test_the_bytes_tell_every_change():
    changes = [
        ([ONE, OTHER], None),
        ([ONE, ~OTHER], None),
        ([ONE, OTHER], "x"),
        ([ONE, OTHER], "y"),
        ([ONE.reshape(50, 40), OTHER], None),
        ([ONE, Scan(OTHER, OTHER | (np.indices(OTHER.shape)[0] > 0))], None),
    ]
    found = {
        packed_bytes(Target.from_sections(each, normals=axis).sections).tobytes() for each, axis in changes
    }
    assert len(found) == len(changes)


def test_no_window_joins_two_sections():
    assert measure.pattern_distance(side_by_side(Target.from_sections([ONE, ONE]).sections), ONE) == 0


def test_a_target_passes_through_jit_with_its_sections_and_serves_other_models():
    target = Target.from_sections([ONE, OTHER])
    assert jax.tree.map(lambda leaf: leaf, target).sections is target.sections
    image = jax.jit(lambda target: models.gaussian(jax.random.key(0), target, (16, 20)))(target)
    assert image.sum() == round(target.porosity * 320)
