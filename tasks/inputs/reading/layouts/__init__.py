"""From a grid to a table: a block of values, with labels along its rows and its columns.

1. `header` finds the row where the table starts, and whether periods run down or across.
2. `down` or `across` makes a `Survey`: the titles, the rows of data, and the columns that are keys. It never changes.
3. Each of the `recognisers` looks at that survey alone. If it sees its layout, it says so, and how sure it is.
4. `choice` takes the surest, or refuses a tie with the settings that would break it.

A new layout is one more function in `recognisers.RECOGNISERS`. Their order does not matter.
"""
