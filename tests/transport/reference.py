"""Slow, obvious twins of the two solvers: one equation at a time, solved directly in float64."""

import itertools
import math

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from jaxpore.transport.solver.walls import StepWeights, duct_area


def moved(site, axis, steps):
    return (*site[:axis], site[axis] + steps, *site[axis + 1 :])


def directions(image):
    return itertools.product(range(image.ndim), (-1, 1))


def spanning_voxels(image, axis):
    pores = set(map(tuple, np.argwhere(image).tolist()))

    def flood(depth):
        front = {voxel for voxel in pores if voxel[axis] == depth}
        reached = set(front)
        while front:
            front = ({moved(voxel, *step) for voxel in front for step in directions(image)} & pores) - reached
            reached |= front
        return reached

    return flood(0) & flood(image.shape[axis] - 1)


def solved(equations):
    """`equations` maps each unknown to its terms, (unknown, factor), and its right-hand side."""
    number = {unknown: row for row, unknown in enumerate(equations)}
    entries = [
        (number[row], number[other], factor) for row in equations for other, factor in equations[row][0]
    ]
    rows, columns, factors = zip(*entries, strict=True)
    matrix = scipy.sparse.csc_array((np.array(factors, float), (rows, columns)))
    values = scipy.sparse.linalg.spsolve(matrix, np.array([side for _, side in equations.values()], float))
    return dict(zip(equations, values, strict=True))


def conduction(image, axis):
    """F, from the current through the second electrode, and the potential."""
    voxels, length = spanning_voxels(image, axis), image.shape[axis]
    field = np.full(image.shape, np.nan)
    if not voxels:
        return np.inf, field
    equations = {}
    for voxel in voxels:
        terms = [(voxel, 2 * (voxel[axis] == 0) + 2 * (voxel[axis] == length - 1))]
        for other in {moved(voxel, *step) for step in directions(image)} & voxels:
            terms += [(voxel, 1), (other, -1)]
        equations[voxel] = terms, 2 * (voxel[axis] == 0)
    for voxel, value in solved(equations).items():
        field[voxel] = value
    return image.size / length**2 / (2 * np.nansum(np.take(field, -1, axis))), field


def flow(image, axis, side_walls, scheme="corrected", spacing=None):
    """k, from the flow through the inlet, and the pressure. Boundaries are ghost values, by reflection.

    The unknown (normal, voxel) is the velocity on that voxel's lower face; (None, voxel) is its pressure.
    """
    voxels, length, sides = spanning_voxels(image, axis), image.shape[axis], spacing or [1] * image.ndim
    field = np.full(image.shape, np.nan)
    if not voxels:
        return 0.0, field
    faces = {(n, voxel) for voxel in voxels for n in range(image.ndim) if moved(voxel, n, -1) in voxels}
    faces |= {(axis, voxel) for voxel in voxels if voxel[axis] == 0}
    faces |= {(axis, moved(voxel, axis, 1)) for voxel in voxels if voxel[axis] == length - 1}

    def is_pore(voxel):
        nearest = tuple(np.clip(voxel, 0, np.subtract(image.shape, 1)).tolist())
        return nearest in voxels and not (side_walls and np.delete(np.subtract(nearest, voxel), axis).any())

    equations, areas = {}, {}
    for face in faces:
        normal, site = face
        areas[face], edges = corrections(is_pore, face, sides) if scheme == "corrected" else (1, 0)
        terms = [(face, edges + sum(2 / side**2 for side in sides))]
        for along, step in directions(image):
            other, weight = (normal, moved(site, along, step)), 1 / sides[along] ** 2
            outside = not 0 <= other[1][along] < image.shape[along] + (along == normal)
            if other in faces:
                terms.append((other, -weight))
            elif along == normal:
                if outside and (mirrored := (normal, moved(site, along, -step))) in faces:
                    terms.append((mirrored, -weight))
            else:
                terms.append((face, -weight if outside and along != axis and not side_walls else weight))
        ahead, behind, push = (None, site), (None, moved(site, normal, -1)), areas[face] / sides[normal]
        if behind[1] not in voxels:
            equations[face] = [*terms, (ahead, 2 * push)], 2 * push
        elif site not in voxels:
            equations[face] = [*terms, (behind, -2 * push)], 0
        else:
            equations[face] = [*terms, (ahead, push), (behind, -push)], 0
    for voxel in voxels:
        around = [((n, moved(voxel, n, up)), 2 * up - 1) for n in range(image.ndim) for up in (0, 1)]
        terms = [(face, sign * areas[face] / sides[face[0]]) for face, sign in around if face in faces]
        equations[None, voxel] = terms, 0
    values = solved(equations)
    for voxel in voxels:
        field[voxel] = values[None, voxel]
    rate = sum(areas[axis, voxel] * values[axis, voxel] for voxel in voxels if voxel[axis] == 0)
    return rate * length**2 * sides[axis] / image.size, field


def corrections(is_pore, face, sides):
    """A face's area, as a mean over the ways to call its half walls whole or absent; and its edges' drag."""
    (normal, site), steps = face, StepWeights()
    across = [axis for axis in range(len(site)) if axis != normal]

    def solid(voxel):
        return 2 - is_pore(voxel) - is_pore(moved(voxel, normal, -1))

    chances = [(0, steps.half_wall, 1)[solid(moved(site, axis, step))] for axis in across for step in (-1, 1)]
    area = 0
    for walls in itertools.product((0, 1), repeat=len(chances)):
        if chance := math.prod(p if wall else 1 - p for p, wall in zip(chances, walls, strict=True)):
            area += chance * duct_area(np.add(walls[::2], walls[1::2]), [sides[axis] for axis in across])
    edges = 0
    for one, other in itertools.product((-1, 1), repeat=2) if len(site) == 3 else ():
        beside = moved(site, across[0], one)
        if not solid(beside) and not solid(moved(site, across[1], other)):
            edges += solid(moved(beside, across[1], other)) / 2 / sides[across[0]] / sides[across[1]]
    pinched = 0
    for axis in across:
        one, other = moved(site, axis, -1), moved(site, axis, 1)
        if solid(one) == solid(other) == 1:
            pinched += 1 if is_pore(one) == is_pore(other) else -1
    return area * (1 - steps.pinch * pinched), steps.edge * edges
