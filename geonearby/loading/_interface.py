"""What the command and the admin use of the loader, beyond its public names."""

from geonearby.loading._load import Entry
from geonearby.loading._missing import Missing
from geonearby.loading._options import Access, Options
from geonearby.loading._report import Outcome
from geonearby.loading._run import load_file, run

__all__ = ["Access", "Entry", "Missing", "Options", "Outcome", "load_file", "run"]
