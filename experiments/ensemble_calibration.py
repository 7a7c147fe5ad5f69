"""How often `compare` tells an ensemble from a reference, by the number of its members.

python -m experiments.ensemble_calibration [--trials 200] [--transport]

The rock is smoothed noise, cut at a fixed level, so that its pieces differ in porosity as real ones do.
Each trial draws a reference from 100 pieces, and the members from 64 others.
"""

import argparse
import warnings
from collections.abc import Callable

import jax
import numpy as np
from scipy import ndimage, special

import jaxpore
from jaxpore import models
from jaxpore.results.ensemble import ensemble_of
from jaxpore.results.ensemble_transport import mean_transport
from jaxpore.results.verdict import doubtful_aspects, failed_aspects

SIDE, POROSITY, BLUR = 48, 0.25, 1.5
COUNTS = (1, 2, 4, 8, 32)
Piece = tuple[jaxpore.Analysis, jaxpore.Transport | None]


def piece(seed: int, side: int = SIDE, porosity: float = POROSITY, blur: float = BLUR) -> np.ndarray:
    noise = np.random.default_rng(seed).normal(size=(side + 16,) * 3)
    spike = np.zeros(33)
    spike[16] = 1
    deviation = np.linalg.norm(ndimage.gaussian_filter1d(spike, blur)) ** 3
    return ndimage.gaussian_filter(noise, blur)[8:-8, 8:-8, 8:-8] < deviation * special.ndtri(porosity)


def pool(make: Callable[[int], np.ndarray], seeds: range, solve: bool) -> list[Piece]:
    """Each piece's analysis and, on request, its F and k."""
    return [
        (
            jaxpore.analyze(image, cell_sizes="4,8,lstar", descriptors=False),
            jaxpore.solve_transport(image, permeability=True, tolerance=0.01) if solve else None,
        )
        for image in map(make, seeds)
    ]


def compared(reference: Piece, members: list[Piece]) -> jaxpore.Comparison:
    """As `compare` would give it, without solving anything again."""
    analyses, solved = [each for each, _ in members], [each for _, each in members if each]
    sample = ensemble_of("ensemble", analyses, solved) if members[1:] else analyses[0]
    transport = (reference[1], mean_transport("", "", solved) if solved[1:] else solved[0]) if solved else ()
    return jaxpore.Comparison((reference[0], sample), transport)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--transport", action="store_true", help="only the same rock, with F and k")
    options = parser.parse_args()
    trials, solve = options.trials, options.transport
    warnings.simplefilter("ignore", jaxpore.Notice)
    target = models.Target.from_image(piece(0, 128))
    kinds: dict[str, Callable[[int], np.ndarray]] = {
        "The same rock": piece,
        "The same, in members of 32³": lambda seed: piece(seed, 32),
        "Its Gaussian model, with φ and G fixed": lambda seed: np.asarray(
            models.gaussian(jax.random.key(seed), target, (SIDE,) * 3)
        ),
        "Porosity 0.30": lambda seed: piece(seed, porosity=0.30),
        "Porosity 0.33": lambda seed: piece(seed, porosity=0.33),
        "Pores 20 % wider": lambda seed: piece(seed, blur=1.8),
    }
    references, random = pool(piece, range(1, 101), solve), np.random.default_rng(0)
    print("| Members are |", " | ".join(f"N = {count}" for count in COUNTS), "|")
    for title, make in list(kinds.items())[: 1 if solve else None]:
        members, cells = pool(make, range(1000, 1064), solve), []
        for count in COUNTS:
            failed = doubted = 0
            for trial in range(trials):
                chosen = [members[place] for place in random.choice(len(members), count, replace=False)]
                (found,) = compared(references[trial % len(references)], chosen).differences.values()
                failed += bool(failed_aspects(found))
                doubted += bool(doubtful_aspects(found)) and not failed_aspects(found)
            cells.append(f"{100 * failed / trials:.1f} ({100 * doubted / trials:.0f})")
        print("|", " | ".join([title, *cells]), "|", flush=True)


if __name__ == "__main__":
    main()
