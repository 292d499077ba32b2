"""The errors about a table's columns, with "HEADER=FIELD" suggestions that are never applied."""

from typing import NamedTuple

from django.utils.translation import gettext as _

from geonearby.loading._2_match import guesses
from geonearby.loading._2_match.layout import Column, Field, has_default
from geonearby.loading._2_match.names import LAT_LON, LON_LAT, order_in, reference
from geonearby.loading._problems import LoadError, Problem, listed


class Advisor(NamedTuple):
    fields: dict[str, Field]
    axes: tuple[str, str]  # The names of the latitude's and the longitude's fields.
    headers: list[str]
    samples: guesses.Samples

    def position_targets(self, position: list[int], order: str) -> dict[int, str]:
        if len(position) == 1:
            return {position[0]: LON_LAT if order == "lon lat" else LAT_LON}
        return dict(zip(position, self.axes, strict=False))

    def for_position(self, position: list[int]) -> tuple[str, ...]:
        order = order_in(self.headers[position[0]]) if position else ""
        targets = self.position_targets(position, order)
        return tuple(f"{reference(n, self.headers)}={target}" for n, target in targets.items())

    def for_required_fields(self, columns: list[Column], position: list[int]) -> dict[str, str]:
        """The likeliest column for each required field that has none."""
        filled = {*self.axes, *(column.field.name for column in columns)}
        used = {*position, *(column.number for column in columns)}
        free = [number for number, cells in self.samples.items() if cells and number not in used]
        required = [field for field in self.fields.values() if _is_required(field)]
        texts = [field for field in required if guesses.may_be_a_name(field)]
        name = min(texts, key=lambda field: field.name not in ("name", "title"), default=None)
        found = {}
        for field in (each for each in required if each.name not in filled):
            number = guesses.likely_column(
                field, self.headers, self.samples, free, is_name=field is name
            )
            if number is not None:
                found[field.name] = f"{reference(number, self.headers)}={field.name}"
                free.remove(number)
        return found

    def require_header(self, position: list[int]) -> None:
        """A first row that has a position where the other rows have theirs is one of them."""
        likely = position or guesses.likely_pair(self.headers, self.samples)
        is_numbered = self.headers == [str(number) for number in self.samples]  # As pandas does.
        if is_numbered or not guesses.are_data(self.headers[number] for number in likely):
            return
        unnamed = self._replace(headers=[""] * len(self.headers))
        values = (*unnamed.for_position(likely), *unnamed.for_required_fields([], likely).values())
        raise LoadError(
            Problem(_("This file seems to have no header."), option="no_header"),
            Problem(_("Without one, columns go by their numbers."), option="column", values=values),
        )

    def no_position(self, columns: list[Column], axes_found: set[str]) -> LoadError:
        if not axes_found:
            cause = _("The file has no coordinate columns.")
        elif self.axes[0] in axes_found:
            cause = _("The file has no longitude column.")
        else:
            cause = _("The file has no latitude column.")
        likely = guesses.likely_pair(self.headers, self.samples)
        values = (*self.for_position(likely), *self.for_required_fields(columns, likely).values())
        problems = [Problem(f"{cause} {its_columns(self.headers)}", option="column", values=values)]
        if not likely and (address := guesses.likely_address(self.headers)):
            parts = tuple(reference(number, self.headers) for number in address)
            cause = _("Its addresses could be looked up instead.")
            problems.append(Problem(cause, option="geocode", values=parts))
        return LoadError(*problems)


def its_columns(headers: list[str]) -> str:
    if texts := [header for header in headers if header]:
        return _("Its headers are %(headers)s.") % {"headers": listed(texts, len(texts))}
    return _("Its columns have the numbers 1 to %(last)s.") % {"last": len(headers)}


def _is_required(field: Field) -> bool:
    return field.editable and not field.blank and not has_default(field)
