"""Kernels in NumPy, for the parts of an analysis that take less time to run than they would to compile."""
