"""`wardplan check`."""

from service.cli.options import SiteFile


def check(site: SiteFile) -> None:
    """Validate a site file, and show how it was understood."""
    from adapters.site.file import read_site
    from service.terminal.site_tables import show_site

    hospital = read_site(site)
    print(f"{site} is valid.")
    show_site(hospital)
