"""The one reading layer: bytes, then a grid of cells, then a dated table or named records."""
