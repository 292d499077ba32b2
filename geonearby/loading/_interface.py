"""What the admin uses of the loader, beyond its public names."""

from geonearby.loading._apply import apply
from geonearby.loading._apply.deletion import RowsByModel, collect_related
from geonearby.loading._apply.report import notes_on_rows
from geonearby.loading._batches import batches, thinned
from geonearby.loading._compare import Comparison, compare
from geonearby.loading._compare.changes import Change, differs
from geonearby.loading._compare.geocoding import Geocoder
from geonearby.loading._compare.keys import Pairing, as_numbers
from geonearby.loading._compare.missing import Missing
from geonearby.loading._compare.saver import Draft, Saver, runs_code
from geonearby.loading._convert import UNTOUCHED, Record, Records, convert
from geonearby.loading._convert.relations import Naming, rows_named
from geonearby.loading._convert.text import read_text
from geonearby.loading._destination import Destination, Field, Rows, loadable_fields
from geonearby.loading._match import Columns, known_names, match
from geonearby.loading._match.advice import likely_optional, likely_position, likely_required
from geonearby.loading._match.names import LAT_LON, LON_LAT, meaning, named, plain, reference
from geonearby.loading._options import MissingAction, Options, parse_options
from geonearby.loading._problems import (
    LoadError,
    Problem,
    bad_rows,
    in_order,
    listed,
    load_error,
    printable,
)
from geonearby.loading._read import read
from geonearby.loading._read.archive import is_zipped
from geonearby.loading._read.encoding import decode, is_unicode
from geonearby.loading._read.table import RECEIPT_SHEET, Table, text_cell, tidy
