"""Keeps `makemigrations` from dropping a table's coordinates as it adds the mixin's empty ones.

Django sees a rename only between fields that are alike in every option, and only by asking. So this
wraps its undocumented autodetector. Numbers with plain names are renamed. For anything else that
looks like a position, the command stops and says what to do.
"""

import re
from collections.abc import Iterator
from functools import wraps
from typing import Any, Final, TypeAlias

from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError
from django.db import DatabaseError, migrations, models
from django.db.migrations.autodetector import MigrationAutodetector
from django.db.migrations.operations.base import Operation
from django.db.migrations.questioner import MigrationQuestioner
from django.db.migrations.state import ModelState, ProjectState

_Field: TypeAlias = "models.Field[Any, Any]"
_NAMES: Final = {"lat": "lat|latitude?", "lon": "lon|lng|long$|longitude?"}
_POSITION_NAMES: Final = "|".join([*_NAMES.values(), "lat(lon|long|lng)", "coord(inate)?s?"])
_DEGREES: Final = re.compile(r"(?<![\d.,])\d{1,3}[.,]\d{3,}(?![\d.])")
_TEXT: Final = {"CharField", "TextField", "JSONField"}


def keep_old_coordinates_beside(band_class: type[Any]) -> None:
    find_changes = MigrationAutodetector.changes

    @wraps(find_changes)
    def changes(self: Any, *args: Any, **kwargs: Any) -> Any:
        adoptions = [
            _Adoption(self.from_state, new, band_class)
            for key, new in self.to_state.models.items()
            if key in self.from_state.models
            and new.options.get("managed", True)
            and any(isinstance(f, band_class) and f.lat_field == "lat" for f in new.fields.values())
            and set(_NAMES) <= set(new.fields)
        ]
        for adoption in adoptions:
            adoption.rename_plain_numbers()
        found = find_changes(self, *args, **kwargs)
        for adoption in adoptions:
            if written := found.get(adoption.new.app_label):
                written[0].operations = [*adoption.done, *written[0].operations]
                # `migrate` looks for changes too, with this questioner, but writes none.
                if type(self.questioner) is not MigrationQuestioner:
                    adoption.refuse_a_loss(self.renamed_fields)
        return found

    MigrationAutodetector.changes = changes  # type: ignore[method-assign]


class _Adoption:
    """A model that has `lat`, `lon` and a band, beside what its migrations have made so far."""

    def __init__(self, state: ProjectState, new: ModelState, band_class: type[Any]) -> None:
        self.state, self.new, self.band_class = state, new, band_class
        self.old = state.models[new.app_label, new.name_lower]
        self.missing = [name for name in _NAMES if name not in self.old.fields]
        self.dropped = {
            name: field
            for name, field in self.old.fields.items()
            if name not in new.fields
            and not (field.is_relation or field.generated)
            and not isinstance(field, models.BooleanField | models.DateField)
        }
        self.done: list[Operation] = []

    def rename_plain_numbers(self) -> None:
        sources = [self._named_like(name) for name in self.missing]
        if sources and all(name and _is_precise(self.dropped[name]) for name in sources):
            self.done = list(self._renames())
            self.missing = []
            for operation in self.done:
                operation.state_forwards(self.new.app_label, self.state)

    def refuse_a_loss(self, renamed: dict[tuple[str, str, str], str]) -> None:
        """`renamed` has the renames that the user agreed to when Django asked."""
        app, model = self.new.app_label, self.new.name_lower
        for name in list(self.missing):
            if source := renamed.get((app, model, name)):
                self.missing.remove(name)
                del self.dropped[source]
        if not self.missing or not (lost := self._suspects()):
            return
        steps = "".join(f"\n    migrations.{_as_code(step)}," for step in self._renames())
        raise CommandError(
            f"{app}.{self.new.name} would lose the values in {', '.join(lost)}, and get an empty "
            f"{' and '.join(self.missing)}. No migration was written.\n\n"
            f"If each value is a number of degrees or NULL, run `makemigrations {app} --empty`, "
            f"give that migration these operations, and run makemigrations again:\n{steps}\n\n"
            "Otherwise, keep the old fields on the model for this migration. Copy any positions "
            "across, and then remove the fields. geonearby's docs/existing-tables.md shows how."
        )

    def _named_like(self, coordinate: str) -> str | None:
        pattern = rf"(^|_)({_NAMES[coordinate]})$"
        names = [name for name in self.dropped if re.search(pattern, name.lower())]
        return names[0] if len(names) == 1 else None

    def _renames(self) -> Iterator[Operation]:
        """After removing what is on its way out, since that may be built on the old names."""
        model = self.new.name_lower
        for option, remove in [
            ("constraints", migrations.RemoveConstraint),
            ("indexes", migrations.RemoveIndex),
        ]:
            for each in self.old.options[option]:
                if each not in self.new.options[option]:
                    yield remove(model, each.name)
        for name, field in self.old.fields.items():
            if isinstance(field, self.band_class) and field.lat_field in self.dropped:
                yield migrations.RemoveField(model, name)
        for name in self.missing:
            source = self._named_like(name) or f"<the field that has {name}>"
            yield migrations.RenameField(model, source, name)

    def _suspects(self) -> list[str]:
        enough_numbers = sum(map(_is_precise, self.dropped.values())) >= len(self.missing)
        return [
            name
            for name, field in self.dropped.items()
            if re.search(rf"(^|_)({_POSITION_NAMES})($|_|\d)", name.lower())
            or (enough_numbers and _is_precise(field))
            or hasattr(field, "geom_type")  # GeoDjango's.
            or (field.get_internal_type() in _TEXT and self._holds_degrees(name))
        ]

    def _holds_degrees(self, name: str) -> bool:
        """Text under any other name can be told from a fax number only by its values."""
        model = self.state.apps.get_model(self.new.app_label, self.new.name_lower)
        try:
            rows = model._base_manager.values_list(name, flat=True)[:1000]
            values = [str(value) for value in rows if value]
        except (DatabaseError, ImproperlyConfigured):
            return False  # makemigrations needs no database.
        return sum(bool(_DEGREES.search(value)) for value in values) > len(values) / 2


def _is_precise(field: _Field) -> bool:
    """Money has two decimal places, which as degrees would be a kilometre."""
    return isinstance(field, models.FloatField) or (getattr(field, "decimal_places", 0) or 0) > 2


def _as_code(operation: Operation) -> str:
    name, _, arguments = operation.deconstruct()
    return f"{name}({', '.join(map(repr, arguments.values()))})"
