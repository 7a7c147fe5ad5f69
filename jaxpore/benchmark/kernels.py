"""Every row of the benchmark, in the order of the table."""

from jaxpore.benchmark import cells, descriptors, generation, solvers

KERNELS = (*cells.KERNELS, *descriptors.KERNELS, *generation.KERNELS, *solvers.KERNELS)
