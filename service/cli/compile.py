"""`wardplan compile`."""

from adapters.compiled_code.cache_folder import cache_folder, is_temporary
from service.cli.options import fail


def compile_search() -> None:
    """Compile the ward's search now, so that no plan waits for it."""
    if is_temporary():
        fail("There is nowhere to keep compiled code. Set NUMBA_CACHE_DIR to a writable folder.")

    from service.terminal.compiling import have_search_ready

    have_search_ready()
    print(f"The ward's search is compiled, and kept under {cache_folder()}")
