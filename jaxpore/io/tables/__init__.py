"""Text tables of G(r) and of grain sizes, with their lengths turned into voxels."""
