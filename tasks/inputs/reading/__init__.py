"""From a file's bytes to observations, refusing whatever could be read in two ways.

formats/     bytes, or a frame     -> grids of cells, one a sheet
layouts/     grids                 -> one table, with labels along its rows and columns: country, period, variable
assembly     labels and cells      -> observations, with `dates` and `numbers` reading whole columns at a time
"""
