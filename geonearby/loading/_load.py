"""A load, in five stages. Each hands the next a value that is not changed afterwards.

    bytes -read-> table -match-> columns -convert-> records -compare-> changes -apply-> report

A stage raises `LoadError` for a fault of the whole file, and returns the problems of single rows.
The admin's upload calls the same stages, with a destination and a saver of its own.
"""

from os import PathLike
from pathlib import Path

from django.db import DatabaseError, models
from django.utils.translation import gettext as _

from geonearby.loading._apply import Applied, apply
from geonearby.loading._compare import compare
from geonearby.loading._compare.geocoding import Geocoder
from geonearby.loading._convert import convert
from geonearby.loading._destination import ModelDestination
from geonearby.loading._listener import Listener
from geonearby.loading._match import known_names, match
from geonearby.loading._model_saver import ModelSaver
from geonearby.loading._options import File, Options
from geonearby.loading._problems import LoadError, load_error
from geonearby.loading._read import read


def load(model: type[models.Model], file: File, options: Options, listener: Listener) -> Applied:
    destination = ModelDestination(model)
    saver, data = ModelSaver(destination), _bytes_of(file)
    geocoder = Geocoder(options, source=file) if options.geocode else None
    try:
        table = read(data, known_names(destination, options), options)
        if table.receipt and options.key and not options.accept_doubts:
            cause = _(
                "This workbook was downloaded from the admin. Upload it there, "
                "or its unedited cells will undo what has been changed since."
            )
            raise load_error(cause, option="accept_doubts")
        columns = match(table, destination, options)
        listener.matched(columns)
        if columns.problems:
            raise LoadError(*columns.problems)
        records = convert(table, columns, options, listener)
        del data, table  # So that a large file is not held twice from here on.
        comparison = compare(records, columns, saver, options, geocoder, listener)
        listener.hear(comparison.notes)
        return apply(comparison, columns, saver, options, listener)
    except DatabaseError as error:
        raise load_error(_("The database failed: %(error)s") % {"error": error}) from error


def _bytes_of(file: File) -> bytes:
    try:
        data = Path(file).read_bytes() if isinstance(file, str | PathLike) else file.read()
    except OSError as error:
        cause = _("Can't read %(file)s: %(error)s.") % {"file": file, "error": error.strerror}
        raise load_error(cause) from error
    if not isinstance(data, bytes):
        raise TypeError('The file must be opened in binary mode, as with open(path, "rb").')
    return data
