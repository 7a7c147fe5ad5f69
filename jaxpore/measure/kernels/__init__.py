"""The array algorithms behind the measures. They take checked arrays, and serve `analysis` too."""
