"""What the machine gives the compiled search: a `cache_folder`, `threads`, and `turns` to compile.

The first two set Numba's variables, so they do not import it.
"""
