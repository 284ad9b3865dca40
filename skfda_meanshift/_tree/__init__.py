"""A tree of the basins of one fine mean shift, on plain arrays.

Merging basins by their evidence of a valley is in the spirit of Chazal, Guibas, Oudot
and Skraba (2013). ``docs/method.md`` gives the method.
"""
