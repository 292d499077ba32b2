"""The errors about a table's columns, with "HEADER=FIELD" suggestions that are never applied."""

from collections.abc import Sequence
from dataclasses import replace

from django.utils.translation import gettext as _

from geonearby.loading._2_match import guesses
from geonearby.loading._2_match.columns import Columns
from geonearby.loading._2_match.names import order_in, reference
from geonearby.loading._problems import LoadError, Problem, listed

BLANK = "HEADER"  # In a suggestion, where no column is likely.


def likely_columns(columns: Columns) -> dict[int, str]:
    """The likeliest column for each required field that has none."""
    headers, samples, required = columns.headers, columns.samples, columns.keeper.required
    used = {*columns.position, *(column.number for column in columns.matched)}
    free = [number for number, cells in samples.items() if cells and number not in used]
    texts = [field for field in required if guesses.may_be_a_name(field)]
    name = min(texts, key=lambda field: field.name not in ("name", "title"), default=None)
    found = {}
    for field in required:
        if field.name in columns.absent and field.name not in columns.keeper.axes:
            number = guesses.likely_column(field, headers, samples, free, is_name=field is name)
            if number is not None:
                found[number] = field.name
                free.remove(number)
    return found


def suggestions(
    columns: Columns, position: Sequence[int] = (), needed: Sequence[str] = ()
) -> tuple[str, ...]:
    """For this position and the required fields, and a blank for any other that is `needed`."""
    order = order_in(columns.headers[position[0]]) if position else ""
    found = columns.position_targets(position, order)
    found |= likely_columns(replace(columns, position=position or columns.position))
    blanks = (f"{BLANK}={name}" for name in needed if name not in found.values())
    return (*(columns.mapping(number, target) for number, target in found.items()), *blanks)


def require_header(columns: Columns) -> None:
    """A first row that has a position where the other rows have theirs is one of them."""
    headers = columns.headers
    likely = columns.position or guesses.likely_pair(headers, columns.samples)
    is_numbered = headers == [str(number) for number in columns.samples]  # As pandas does.
    if is_numbered or not guesses.are_data(headers[number] for number in likely):
        return
    values = suggestions(replace(columns, headers=[""] * len(headers), targets={}), likely)
    raise LoadError(
        Problem(_("This file seems to have no header."), option="no_header"),
        Problem(_("Without one, columns go by their numbers."), option="column", values=values),
    )


def no_position(columns: Columns) -> LoadError:
    headers, axes = columns.headers, columns.keeper.axes
    lacking = [name for name in axes if name not in columns.targets.values()]
    if len(lacking) == 2:
        cause = _("The file has no coordinate columns.")
    elif axes[1] in lacking:
        cause = _("The file has no longitude column.")
    else:
        cause = _("The file has no latitude column.")
    likely = guesses.likely_pair(headers, columns.samples)
    address = [] if likely else guesses.likely_address(headers)
    values = suggestions(columns, likely, () if address else lacking)
    problems = [Problem(f"{cause} {its_columns(headers)}", option="column", values=values)]
    if parts := tuple(reference(number, headers) for number in address):
        cause = _("Its addresses could be looked up instead.")
        problems.append(Problem(cause, option="geocode", values=parts))
    return LoadError(*problems)


def its_columns(headers: list[str]) -> str:
    if texts := [header for header in headers if header]:
        return _("Its headers are %(headers)s.") % {"headers": listed(texts, len(texts))}
    return _("Its columns have the numbers 1 to %(last)s.") % {"last": len(headers)}
