"""`wardplan compile`."""

from adapters.compiled_code.cache_folder import cache_folder, is_temporary
from service.cli.options import fail


def compile_search() -> None:
    """Compile the searches now, so that no plan waits for them."""
    if is_temporary():
        fail("There is nowhere to keep compiled code. Set NUMBA_CACHE_DIR to a writable folder.")

    from domain.searches import SEARCHES
    from service.terminal.compiling import have_search_ready

    have_search_ready(SEARCHES)
    print(f"The searches are compiled, and kept under {cache_folder()}")
