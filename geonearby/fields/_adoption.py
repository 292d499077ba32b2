"""Keeps `makemigrations` from dropping a table's coordinates as it adds the mixin's empty ones.

Django sees a rename only between fields that are alike in every option, and only by asking. So this
wraps its undocumented autodetector. One plain pair of numbers is renamed. If any other field that
could hold a position would go in the same step, the command stops and says what to do.
"""

from collections.abc import Iterator
from functools import wraps
from itertools import product
from typing import Any, Final

from django.core.management import CommandError
from django.db import migrations, models
from django.db.migrations.autodetector import MigrationAutodetector
from django.db.migrations.operations.base import Operation
from django.db.migrations.questioner import MigrationQuestioner
from django.db.migrations.state import ModelState, ProjectState

# Any other prefix may mean another unit ("rad_") or another place ("pickup_").
_PLAIN_PAIRS: Final = [
    (prefix + lat, prefix + lon)
    for prefix in ("", "geo_", "gps_", "location_", "position_")
    for lat, lon in product(("lat", "latitude"), ("lon", "lng", "long", "longitude"))
]
_NEVER_A_POSITION: Final = (
    models.BooleanField,
    models.DateField,
    models.DurationField,
    models.ForeignKey,
    models.GeneratedField,
    models.ManyToManyField,
    models.TimeField,
    models.UUIDField,
)
_ADVICE: Final = """\
{model} would lose the values in {lost}, and they may be its position. No migration was written.

If they are not, or you don't want them, keep those fields on the model and run makemigrations. \
Then delete them, and run it again.

If the position is in fields whose every value is a number of degrees or NULL, run \
`makemigrations {app} --empty`, and give that migration these operations. Then run makemigrations \
again, which drops the other fields that you deleted.
{steps}

To copy a position that is in any other form, see geonearby's docs/reference/existing-tables.md."""


def keep_old_coordinates_beside(band_class: type[Any]) -> None:
    find_changes = MigrationAutodetector.changes

    @wraps(find_changes)
    def changes(self: Any, *args: Any, **kwargs: Any) -> Any:
        adoptions = [
            _Adoption(self.from_state.models[key], new, band_class)
            for key, new in self.to_state.models.items()
            if key in self.from_state.models
            and new.options.get("managed", True)
            and any(isinstance(f, band_class) and f.lat_field == "lat" for f in new.fields.values())
            and {"lat", "lon"} <= set(new.fields)
            and not {"lat", "lon"} <= set(self.from_state.models[key].fields)
        ]
        renames = [adoption.rename_a_plain_pair(self.from_state) for adoption in adoptions]
        found = find_changes(self, *args, **kwargs)
        for adoption, done in zip(adoptions, renames, strict=True):
            if written := found.get(adoption.app):
                written[0].operations = [*done, *written[0].operations]
                # `migrate` looks for changes too, with this questioner, but writes none.
                if type(self.questioner) is not MigrationQuestioner:
                    adoption.refuse_a_loss([step for each in written for step in each.operations])
        return found

    MigrationAutodetector.changes = changes  # type: ignore[method-assign]


class _Adoption:
    """A model that is gaining `lat` or `lon`, beside what its migrations have made so far."""

    def __init__(self, old: ModelState, new: ModelState, band_class: type[Any]) -> None:
        self.old, self.new, self.band_class = old.clone(), new, band_class
        self.app, self.model = new.app_label, new.name_lower
        self.missing = [name for name in ("lat", "lon") if name not in old.fields]
        self.going = [name for name in old.fields if name not in new.fields]

    def rename_a_plain_pair(self, state: ProjectState) -> list[Operation]:
        """Django then finds the remaining changes from `state`, as if these had been migrated."""
        numbers = [name for name in self.going if _is_precise(self.old.fields[name])]
        lats, lons = (numbers if name in self.missing else [name] for name in ("lat", "lon"))
        pairs = [(a, b) for a, b in product(lats, lons) if (a.lower(), b.lower()) in _PLAIN_PAIRS]
        steps = list(self._renames(*pairs[0])) if len(pairs) == 1 else []
        for step in steps:
            step.state_forwards(self.app, state)
        return steps

    def refuse_a_loss(self, operations: list[Operation]) -> None:
        removed = {
            step.name
            for step in operations
            if isinstance(step, migrations.RemoveField) and step.model_name_lower == self.model
        }
        lost = [
            name
            for name in self.going
            if name in removed and not isinstance(self.old.fields[name], _NEVER_A_POSITION)
        ]
        if lost:
            steps = self._renames("<the field that has lat>", "<the field that has lon>")
            raise CommandError(
                _ADVICE.format(
                    app=self.app,
                    model=f"{self.app}.{self.new.name}",
                    lost=", ".join(lost),
                    steps="".join(f"\n    migrations.{_as_code(step)}," for step in steps),
                )
            )

    def _renames(self, lat: str, lon: str) -> Iterator[Operation]:
        """After removing what is on its way out, since that may be built on the old names."""
        for option, remove in [
            ("constraints", migrations.RemoveConstraint),
            ("indexes", migrations.RemoveIndex),
        ]:
            for each in self.old.options[option]:
                if each not in self.new.options[option]:
                    yield remove(self.model, each.name)
        for name, field in self.old.fields.items():
            if isinstance(field, self.band_class) and field.lat_field in self.going:
                yield migrations.RemoveField(self.model, name)
        for source, name in [(lat, "lat"), (lon, "lon")]:
            if name in self.missing:
                yield migrations.RenameField(self.model, source, name)


def _is_precise(field: object) -> bool:
    """Money has two decimal places, which as degrees would be a kilometre."""
    return isinstance(field, models.FloatField) or (getattr(field, "decimal_places", 0) or 0) > 2


def _as_code(operation: Operation) -> str:
    name, _, arguments = operation.deconstruct()
    return f"{name}({', '.join(map(repr, arguments.values()))})"
