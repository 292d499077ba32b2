"""The row that a foreign key's cell names."""

from django.core.exceptions import ValidationError
from django.db import models

from geonearby.management._cells.text import read_text
from geonearby.management._columns import Column, Field
from geonearby.management._report import quoted


class RelationReader:
    """Looks by the field that the column names, or else by key and by name."""

    def __init__(self, column: Column, cells: list[object], database: str) -> None:
        assert isinstance(column.field, models.ForeignKey)
        self.field = column.field
        self.header = column.header
        self.model = self.field.remote_field.model
        self.rows = self.model._base_manager.using(database).complex_filter(
            self.field.get_limit_choices_to()
        )
        self.found: dict[str, list[object]] = {}
        self.by = [column.related_by] if column.related_by else self._likely_fields(cells)

    def __call__(self, cell: object) -> object:
        text = read_text(cell)
        if text not in self.found:
            self.found[text] = self._keys(text, "exact") or self._keys(text, "iexact")
        if len(self.found[text]) == 1:
            return self.found[text][0]
        amount = "More than one" if self.found[text] else "No"
        names = " or ".join(field.name for field in self.by)
        raise ValueError(
            f"{amount} {self.model._meta.verbose_name} has the {names} {quoted(text)}. To look by "
            f'another field, pass --column "{self.header}={self.field.name}__FIELD".'
        )

    def _likely_fields(self, cells: list[object]) -> list[Field]:
        key = self.field.target_field
        texts = [each for each in self.model._meta.fields if isinstance(each, models.CharField)]
        names: list[Field] = [each for each in texts if each.unique or each.name == "name"]
        # Among names, "76" is a name too.
        all_keys = all(_fits(key, str(cell)) for cell in cells if isinstance(cell, str))
        return list(dict.fromkeys([key, *names])) if all_keys or not names else names

    def _keys(self, text: str, lookup: str) -> list[object]:
        wanted = models.Q(pk__in=[])
        for field in self.by:
            if isinstance(field, models.CharField):
                wanted |= models.Q((f"{field.name}__{lookup}", text))
            elif _fits(field, text):
                wanted |= models.Q((field.name, field.to_python(text)))
        return list(
            self.rows.filter(wanted).values_list(self.field.target_field.name, flat=True)[:2]
        )


def _fits(field: Field, text: str) -> bool:
    try:
        field.to_python(text)
    except ValidationError:
        return False
    return True
