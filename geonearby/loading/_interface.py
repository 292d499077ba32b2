"""What the command and the admin use of the loader, beyond its public names."""

from geonearby.loading._2_match import has_default
from geonearby.loading._2_match.guesses import Samples, likely_column, may_be_a_name
from geonearby.loading._2_match.names import LAT_LON, LON_LAT, named, reference
from geonearby.loading._geocoding import is_offline
from geonearby.loading._load import Entry, batches
from geonearby.loading._missing import Missing
from geonearby.loading._options import Access, Options
from geonearby.loading._problems import Problem
from geonearby.loading._report import Outcome
from geonearby.loading._run import load_file, run

__all__ = [
    "LAT_LON",
    "LON_LAT",
    "Access",
    "Entry",
    "Missing",
    "Options",
    "Outcome",
    "Problem",
    "Samples",
    "batches",
    "has_default",
    "is_offline",
    "likely_column",
    "load_file",
    "may_be_a_name",
    "named",
    "reference",
    "run",
]
