from jaxpore.analysis.host.jobs import host_job
from jaxpore.analysis.tiling.tiles import Tile


def test_a_repeated_tile_is_measured_once_and_the_order_is_kept():
    first, second, seen = Tile((0, 2), (2, 3), 0), Tile((2, 2), (1, 3), 2), []

    def measure(box):
        seen.append(box)
        return {"stops": [part.stop for part in box]}

    results = host_job(measure, reach=4)([first, second, first])
    assert [each["stops"] for each in results] == [[6, 9], [7, 9], [6, 9]]
    assert len(seen) == 2
