"""The spectrum of the Gaussian field whose level cut has a given correlation function.

Inverting G lag by lag gives a field correlation whose spectrum is negative in places, and clipping
that spectrum makes the rock far too rough. So the spectrum is fitted, as a non-negative sum of
shells. G along an axis depends only on the spectrum's marginal along that axis, so an anisotropic
target is then met by reweighting the marginals. All this is NumPy, and runs once for a target and box.
"""

import functools
from typing import NamedTuple

import numpy as np
from jaxtyping import Float
from scipy import integrate, optimize, special

from jaxpore.measure.length_scales import correlation_length

_SHELLS = 48
_RIDGE = 0.02  # picks one fit among the many that are equally good


class LevelCut:
    """The map between the correlation ρ of a unit Gaussian field and the G of its cut at a porosity.

    G(ρ) = ∫ exp(−t² / (1 + sin θ)) dθ / (2πφ(1 − φ)), from 0 to arcsin ρ, with t the level of the cut.
    """

    def __init__(self, porosity: float) -> None:
        angle = np.linspace(-np.pi / 2, np.pi / 2, 4001)[1:]
        self._field = np.sin(angle)
        density = np.exp(-(special.ndtri(porosity) ** 2) / (1 + self._field))
        density /= 2 * np.pi * porosity * (1 - porosity)
        integral = integrate.cumulative_trapezoid(density, angle, initial=0)
        self._binary = integral - np.interp(0, angle, integral)
        self._slope = density / np.maximum(np.cos(angle), 1e-3)

    def binary(self, field: np.ndarray) -> np.ndarray:
        return np.interp(field, self._field, self._binary)

    def field(self, binary: np.ndarray) -> np.ndarray:
        return np.interp(binary, self._binary, self._field)

    def slope(self, field: np.ndarray) -> np.ndarray:
        return np.interp(field, self._field, self._slope)


class Spectrum(NamedTuple):
    """A fitted field.

    Attributes:
        amplitude: the root of the power, at the wave numbers 0 ... side // 2 of each axis.
        misfit: the largest difference between the G of its cut and the target's.
    """

    amplitude: Float[np.ndarray, "*octant"]
    misfit: float


def fit_spectrum(porosity: float, rows: Float[np.ndarray, "ndim lags"], shape: tuple[int, ...]) -> Spectrum:
    """The spectrum, in a periodic box, whose level cut comes nearest to G = `rows` along the axes."""
    return _fit_spectrum(porosity, np.ascontiguousarray(rows, float).tobytes(), shape)


@functools.lru_cache(maxsize=2)
def _fit_spectrum(porosity: float, packed_rows: bytes, shape: tuple[int, ...]) -> Spectrum:
    rows = np.frombuffer(packed_rows).reshape(len(shape), -1)
    cut = LevelCut(porosity)
    lengths = np.fmin(correlation_length(rows), rows.shape[1])
    axes = [_Axis.of(*each) for each in zip(rows, shape, lengths, strict=True)]

    shells = _Shells(axes, lengths / lengths.min())
    marginals = shells.marginals()
    sizes = np.maximum(marginals[0].sum(axis=0), 1e-30)
    basis = np.vstack([axis.cosines @ each for axis, each in zip(axes, marginals, strict=True)]) / sizes
    wanted, weight = np.hstack([axis.wanted for axis in axes]), np.hstack([axis.weight for axis in axes])
    occupied = sizes > 1e-6
    density = np.zeros(_SHELLS)
    density[occupied] = _nearest(cut, basis[:, occupied], wanted, weight, prior=0)
    power = shells.power(density / sizes)

    if np.ptp(rows, axis=0).any():
        power = _reweighted(power, axes, cut)
    fitted = [cut.binary(axis.cosines @ _marginal(power, i)) for i, axis in enumerate(axes)]
    misfit = max(
        np.abs(g - axis.wanted)[: rows.shape[1] - 1].max() for g, axis in zip(fitted, axes, strict=True)
    )
    for i, axis in enumerate(axes):
        power /= _along(axis.copies, i, len(axes))
    return Spectrum(np.sqrt(power), float(misfit))


class _Axis(NamedTuple):
    """One axis of the box. Arrays over wave numbers hold those from 0 up, and count −k with k."""

    frequencies: np.ndarray
    copies: np.ndarray  # 2 where −k is another mode than k
    cosines: np.ndarray  # takes a marginal of the power to the field's correlation at lags 1, 2, ...
    wanted: np.ndarray
    weight: np.ndarray

    @classmethod
    def of(cls, row: np.ndarray, side: int, length: float) -> "_Axis":
        waves = np.arange(side // 2 + 1)
        lags = waves[1:]
        known = lags < len(row)
        # Short lags set the surface and the pore size. Far ones are mostly the reference's noise.
        weight = (1 + 4 / lags**2) / np.sqrt(1 + lags / (4 * length)) * np.where(known, 1, 0.05)
        return cls(
            waves / side,
            np.where(2 * waves % side == 0, 1, 2).astype(np.float32),
            np.cos(2 * np.pi * np.outer(lags, waves) / side),
            np.where(known, row[np.minimum(lags, len(row) - 1)], 0),
            weight,
        )


class _Shells:
    """Overlapping ellipsoidal shells, evenly spaced in log |k|, between which the power is interpolated."""

    def __init__(self, axes: list[_Axis], stretch: np.ndarray) -> None:
        scaled = [(axis.frequencies * s).astype(np.float32) for axis, s in zip(axes, stretch, strict=True)]
        squared = sum(_along(k**2, i, len(axes)) for i, k in enumerate(scaled))
        lowest, highest = min(k[1] for k in scaled) ** 2, np.max(squared)
        self._position = (
            np.log(np.maximum(squared, lowest) / lowest) / np.log(highest / lowest) * (_SHELLS - 1)
        )
        self._modes = functools.reduce(np.multiply.outer, [axis.copies for axis in axes])
        self._modes.flat[0] = 0  # the field has zero mean

    def marginals(self) -> list[Float[np.ndarray, "waves shells"]]:
        """For each axis, the number of modes of each shell at each wave number."""

        def count(position: np.ndarray, modes: np.ndarray) -> np.ndarray:
            inner = np.minimum(position.astype(int), _SHELLS - 2).ravel()
            outer_part = (position.ravel() - inner).clip(0, 1) * modes.ravel()
            inner_part = modes.ravel() - outer_part
            return np.bincount(inner, inner_part, _SHELLS) + np.bincount(inner + 1, outer_part, _SHELLS)

        return [
            np.array(list(map(count, np.moveaxis(self._position, i, 0), np.moveaxis(self._modes, i, 0))))
            for i in range(self._position.ndim)
        ]

    def power(self, density: np.ndarray) -> np.ndarray:
        planes = [
            np.interp(plane, np.arange(_SHELLS), density).astype(np.float32) for plane in self._position
        ]
        return np.array(planes) * self._modes


def _reweighted(power: np.ndarray, axes: list[_Axis], cut: LevelCut) -> np.ndarray:
    """Give `power` the marginal that suits each axis best, by iterative proportional fitting."""
    goals = []
    for i, axis in enumerate(axes):
        start = _marginal(power, i)
        # The unknowns are scaled so that the ridge is a χ² distance from the shells' marginal.
        scale = np.sqrt(start)
        goals.append(scale * _nearest(cut, axis.cosines, axis.wanted, axis.weight, scale, scale))
    for _ in range(30):
        for i, goal in enumerate(goals):
            power *= _along((goal / np.maximum(_marginal(power, i), 1e-30)).astype(np.float32), i, power.ndim)
    return power / power.sum(dtype=float).item()


def _nearest(
    cut: LevelCut,
    basis: Float[np.ndarray, "lags terms"],
    wanted: Float[np.ndarray, " lags"],
    weight: Float[np.ndarray, " lags"],
    prior: np.ndarray | float,
    scale: np.ndarray | float = 1.0,
) -> Float[np.ndarray, " terms"]:
    """The x ≥ 0 whose shares `scale * x` of the unit variance bring G nearest, by Gauss-Newton steps."""
    terms = basis.shape[1]
    scale, prior = np.broadcast_to(scale, terms), np.broadcast_to(prior, terms)
    variogram = (1 - basis) * scale  # 1 − ρ keeps its digits at the short lags, where G is steep in ρ

    def solve(field: np.ndarray) -> np.ndarray:
        slope = cut.slope(field)
        matrix = np.vstack([(weight * slope)[:, None] * variogram, 1e3 * scale, _RIDGE * np.eye(terms)])
        goal = np.hstack([weight * (slope * (1 - field) + cut.binary(field) - wanted), 1e3, _RIDGE * prior])
        x = optimize.nnls(matrix, goal, maxiter=50 * terms)[0]
        return x / (scale @ x)

    def cost(x: np.ndarray) -> float:
        misfit = weight * (cut.binary(1 - variogram @ x) - wanted)
        return np.sum(misfit**2) + np.sum((_RIDGE * (x - prior)) ** 2)

    x = solve(cut.field(wanted).clip(-0.2, 0.9999))
    for _ in range(6):
        step = solve(1 - variogram @ x) - x
        x = min((x + share * step for share in (0, 0.1, 0.3, 1)), key=cost)
    return x


def _along(values: np.ndarray, axis: int, ndim: int) -> np.ndarray:
    return np.reshape(values, [-1 if i == axis else 1 for i in range(ndim)])


def _marginal(power: np.ndarray, axis: int) -> np.ndarray:
    return power.sum(tuple(i for i in range(power.ndim) if i != axis)).astype(float)
