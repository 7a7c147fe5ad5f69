"""How often `compare` tells apart two crops of one rock, and a crop from its Gaussian twin.

python -m experiments.comparison_calibration SCAN [--side 200] [--twins 2]
"""

import argparse
import itertools
from collections import Counter

import jax
import numpy as np

import jaxpore
from jaxpore import models


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scan")
    parser.add_argument("--side", type=int, default=200, help="of the disjoint crops")
    parser.add_argument("--cell-size", type=int, default=32, help="L*, or a sixth of --side if that is less")
    parser.add_argument("--twins", type=int, default=2, help="how many of the crops get one")
    options = parser.parse_args()
    rock, side = np.asarray(jaxpore.read(options.scan)), options.side
    corners = itertools.product(*(range(0, length - side + 1, side) for length in rock.shape))
    crops = [rock[tuple(slice(start, start + side) for start in corner)] for corner in corners]

    def analyze(image):
        return jaxpore.analyze(image, cell_sizes=[4, options.cell_size], descriptors=False)

    def tests(reference, sample):
        (found,) = jaxpore.compare(reference, sample).differences.values()
        return found

    analyses = [analyze(crop) for crop in crops]
    pairs = [tests(*pair) for pair in itertools.combinations(analyses, 2)]
    failed = [[each.figure for each in pair if each.significant] for pair in pairs]
    print(f"{len(crops)} crops of {side}³: {sum(map(bool, failed))} of {len(pairs)} pairs are told apart")
    print(dict(Counter(itertools.chain(*failed))))
    print("Root mean square of the gaps over that of their uncertainties, which should be 1:")
    for figure in zip(*pairs, strict=True):
        gaps = [(each.value - each.reference) ** 2 for each in figure]
        errors = [each.uncertainty**2 + each.reference_uncertainty**2 for each in figure]
        print(f"  {figure[0].figure:22} {np.sqrt(np.nanmean(gaps) / np.nanmean(errors)):.2f}")
    for seed, (crop, analysis) in enumerate(list(zip(crops, analyses, strict=True))[: options.twins]):
        twin = models.gaussian(jax.random.key(seed), models.Target.from_image(crop), crop.shape)
        found = [
            f"{each.figure} ({each.p_value:.0e})"
            for each in tests(analysis, analyze(twin))
            if each.significant
        ]
        print(f"The twin of crop {seed} differs in {', '.join(found) or 'nothing'}", flush=True)


if __name__ == "__main__":
    main()
