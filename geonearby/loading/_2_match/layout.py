"""What each column of one table is for."""

from typing import Any, NamedTuple, TypeAlias

from django.db import models
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from geonearby.loading._1_read.table import Table
from geonearby.loading._2_match.names import reference
from geonearby.loading._problems import Log, quoted

Field: TypeAlias = "models.Field[Any, Any]"


def has_default(target: Field) -> bool:
    return target.has_default() or target.db_default is not models.NOT_PROVIDED


class Column(NamedTuple):
    number: int
    field: Field
    related_by: str  # For a foreign key: the other model's field that cells hold, if one is named.


class Layout(NamedTuple):
    headers: list[str]
    columns: list[Column]
    position: list[int]  # A latitude's and a longitude's column, one for both, or none.
    order: str  # Of the numbers in one column, where its name says: "lat lon" or "lon lat".
    key: list[Field]
    address: list[int]
    geometry: tuple[int, ...]
    of_features: bool
    suggestions: dict[str, str]  # "HEADER=FIELD", by the name of a required field with no column.

    def label(self, number: int) -> str:
        if number in self.geometry:
            return quoted("geometry")
        if self.headers[number]:
            return quoted(self.headers[number])
        return _("%(number)s (no header)") % {"number": number + 1}

    def mapping(self, number: int, target: str) -> str:
        """The text with which the option `column` gives this column that target."""
        return f"{reference(number, self.headers)}={target}"

    def describe(self, table: Table, log: Log) -> None:
        whole = pgettext("a column's role", "position")
        axes = [_("latitude"), _("longitude")] if len(self.position) == 2 else [whole]
        roles = {(column.number, column.field.name) for column in self.columns}
        roles |= {*zip(self.position, axes, strict=False)}
        roles |= {(number, pgettext("a column's role", "address")) for number in self.address}
        pairs = [
            _("%(column)s as %(role)s") % {"column": self.label(number), "role": role}
            for number, role in sorted(roles)
        ]
        log.note(_("Columns: %(columns)s.") % {"columns": ", ".join(pairs)})
        used = dict(roles)
        filled = {n for row in table.rows for n in row.cells} if "" in self.headers else set()
        skipped = [
            self.label(number)
            for number, header in enumerate(self.headers)
            if number not in used and (header or number in filled)
        ]
        if skipped:
            log.note(_("Skipped columns: %(columns)s.") % {"columns": ", ".join(skipped)}, "column")
