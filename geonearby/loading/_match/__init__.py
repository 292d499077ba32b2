"""Stage 2: which column of a table fills which field, holds the position, or is the key."""

from dataclasses import replace

from django.utils.text import Truncator

from geonearby.loading._destination import Destination
from geonearby.loading._match.advice import likely_optional
from geonearby.loading._match.columns import Column, Columns, samples_of
from geonearby.loading._match.matcher import Matcher
from geonearby.loading._match.position import refuse_unused_pair, require_header, require_position
from geonearby.loading._options import Options
from geonearby.loading._problems import LoadError
from geonearby.loading._read.table import KnownNames, Table

__all__ = ["Column", "Columns", "known_names", "match"]


def match(
    table: Table, destination: Destination, options: Options, *, needs_position: bool = True
) -> Columns:
    """It returns its problems with what it has matched so far, which a person can then amend."""
    columns = Columns(
        destination,
        table.headers,
        samples_of(table),
        table.geometry,
        table.of_features,
        table.notes,
    )
    try:
        matcher = Matcher(destination, options)
        columns = matcher.with_targets(columns)
        columns = matcher.with_position(columns)
        require_header(columns)
        require_position(columns, table.rows, may_lack=bool(matcher.address) or not needs_position)
        columns = matcher.with_key_and_address(columns)
        settled = {*matcher.chosen_in(columns), *columns.address}
        if columns.address and not matcher.is_exact:
            refuse_unused_pair(columns, table.rows, settled)
    except LoadError as error:
        return replace(columns, problems=error.problems)
    likely = {n: to for n, to in likely_optional(columns).items() if n not in settled}
    notes = [
        note._replace(cause=Truncator(note.cause).chars(2000), values=columns.mappings(likely))
        if note.option == "column"
        else note
        for note in columns.described()
    ]
    return replace(columns, notes=[*table.notes, *notes])


def known_names(destination: Destination, options: Options) -> KnownNames:
    """By which the first stage tells a header from a title."""
    return Matcher(destination, options).known_names
