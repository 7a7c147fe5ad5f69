"""Packed grains, fitted to sections: where the gradient model starts if there is no scan."""
