"""The passes of `analyze` over an image, one a file."""
