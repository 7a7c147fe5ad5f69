"""Solvers with an unknown at every voxel, so that all shapes are static and no step needs the host."""
