"""A file or a frame as grids of cells, before anything is known of their meaning."""
