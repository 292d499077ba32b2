"""The errors about a table's columns, with "HEADER=FIELD" suggestions that are never applied."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from django.utils.translation import gettext as _

from geonearby.loading._destination import Field
from geonearby.loading._match import guesses
from geonearby.loading._match.columns import Columns
from geonearby.loading._match.names import meaning, order_in, reference
from geonearby.loading._problems import LoadError, Problem, listed
from geonearby.loading._read.table import Row

BLANK = "HEADER"  # In a suggestion, where no column is likely.


def likely_columns(columns: Columns, fields: Sequence[Field] | None = None) -> dict[int, str]:
    """The likeliest column for each of these fields, or of the required ones, that has none."""
    headers, samples, required = columns.headers, columns.samples, columns.destination.required
    used = {*columns.position, *(column.number for column in columns.matched)}
    free = {n: meaning(headers[n]) for n, cells in samples.items() if cells and n not in used}
    texts = [field for field in required if guesses.may_be_a_name(field)]
    name = min(texts, key=lambda field: field.name not in ("name", "title"), default=None)
    found = {}
    for field in required if fields is None else fields:
        if field.name in columns.absent and field.name not in columns.destination.axes:
            meant = {meaning(field.name), meaning(field.verbose_name)} - {""}
            number = next((number for number in free if free[number] in meant), None)
            if field is name or (number is None and field in required):
                number = guesses.likely_column(field, headers, samples, free, is_name=field is name)
            if number is not None:
                found[number] = field.name
                del free[number]
    return found


def likely_optional(columns: Columns) -> dict[int, str]:
    """By the headers alone. Never the primary key, which would make a row another."""
    fields, required = columns.destination.fields.values(), columns.destination.required
    return likely_columns(columns, [f for f in fields if f not in required and not f.primary_key])


def suggestions(columns: Columns, needed: Sequence[str] = ()) -> tuple[str, ...]:
    """For the required fields, and a blank for any other that is `needed`."""
    found = likely_columns(columns)
    blanks = (f"{BLANK}={name}" for name in needed if name not in found.values())
    return (*(columns.mapping(number, target) for number, target in found.items()), *blanks)


def require_position(columns: Columns, rows: Sequence[Row], *, may_geocode: bool) -> None:
    """And a header: a first row that has a position where the others have theirs is one of them."""
    headers, axes = columns.headers, columns.destination.axes
    likely = columns.position or guesses.likely_pair(headers, columns.samples)
    is_numbered = headers == [str(number) for number in columns.samples]  # As pandas does.
    if not is_numbered and guesses.are_data(headers[number] for number in likely):
        bare = replace(columns, headers=[""] * len(headers), targets={})
        rows = [Row(0, dict(enumerate(headers))), *rows]
        raise LoadError(
            Problem(_("This file seems to have no header."), option="no_header"),
            _offer(_("Without one, columns go by their numbers."), bare, likely, rows),
        )
    lacking = [name for name in axes if name not in columns.targets.values()]
    if columns.position or (may_geocode and len(lacking) == 2):
        return
    if len(lacking) == 2:
        cause = _("The file has no coordinate columns.")
    elif axes[1] in lacking:
        cause = _("The file has no longitude column.")
    else:
        cause = _("The file has no latitude column.")
    cause = f"{cause} {its_columns(headers)}"
    if likely:
        raise LoadError(_offer(cause, columns, likely, rows))
    # Half a position would stop the lookup too.
    address = guesses.likely_address(headers) if len(lacking) == 2 else []
    values = suggestions(columns, () if address else lacking)
    problems = [Problem(cause, option="column", values=values)]
    if parts := tuple(reference(number, headers) for number in address[:10]):
        cause = _("Its addresses could be looked up instead.")
        problems.append(Problem(cause, option="geocode", values=parts))
    raise LoadError(*problems)


def _offer(cause: str, columns: Columns, position: Sequence[int], rows: Sequence[Row]) -> Problem:
    """Of this position, in the order that fits its rows, and of the required fields."""
    fits, fits_swapped = guesses.rows_that_fit(position, rows)
    order = order_in(columns.headers[position[0]])
    is_named = order or guesses.named_pairs(columns.headers, position)
    if fits_swapped > fits:
        position, order = position[::-1], "lon lat"
    elif fits_swapped == fits > 0 and not is_named:
        cause += " " + _("Both orders of latitude and longitude fit, so check which comes first.")
    mappings = [
        columns.mapping(*each) for each in columns.position_targets(position, order).items()
    ]
    values = (*mappings, *suggestions(replace(columns, position=position)))
    return Problem(cause, option="column", values=values)


def columns_to_leave_out(columns: Columns, problems: Sequence[Problem]) -> Iterator[Problem]:
    """Those that are bad in every row, are not needed, and have no other remedy."""
    rows = {each.row for each in problems if each.column}
    for number, field, _by in columns.plain:
        label = columns.label(number)
        own = [each for each in problems if each.column == label]
        is_needed = (
            field in (*columns.destination.required, *columns.key) or number in columns.position
        )
        has_remedy = any(each.values or each.option == "key" for each in own)
        if own and {each.row for each in own} == rows and not is_needed and not has_remedy:
            cause = _("The column %(column)s is bad in every row. Correct it, or leave it out.")
            skip = (columns.mapping(number, ""),)
            yield Problem(cause % {"column": label}, option="column", values=skip)


def its_columns(headers: list[str]) -> str:
    if texts := [header for header in headers if header]:
        return _("Its headers are %(headers)s.") % {"headers": listed(texts, 100)}
    return _("Its columns have the numbers 1 to %(last)s.") % {"last": len(headers)}
