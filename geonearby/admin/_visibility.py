"""Whose coordinates the admin shows to this user. The map gives away no others."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, Final

from django.contrib.admin.utils import flatten_fieldsets, get_fields_from_path
from django.db.models import Model, QuerySet
from django.http import HttpRequest

from geonearby.query._interface import coordinate_names

# They take the row, and decide what its form shows.
_HOOKS: Final = (
    "get_exclude",
    "get_fields",
    "get_fieldsets",
    "get_form",
    "get_formset",
    "get_inline_instances",
    "get_readonly_fields",
)


class Visibility:
    """For the rows of one page. `positions` has each row's `(lat, lon)`, as it is stored."""

    def __init__(
        self,
        admin: Any,
        request: HttpRequest,
        positions: Mapping[Model, tuple[Any, Any]],
        via: str | None = None,
    ) -> None:
        self.admin, self.request, self.positions, self.via = admin, request, positions, via
        self.columns = admin.get_list_display(request)
        self.path: list[Any] = get_fields_from_path(admin.model, via) if via else []
        self.model: Any = self.path[-1].related_model if via else admin.model
        self.names = coordinate_names(self.model)
        self.lookups = [f"{via}__{name}" if via else name for name in self.names]
        self.forms: dict[object, list[Any] | None] = {}
        self.visible: dict[object, dict[object, Model]] = {}

    def shown_rows(self) -> set[Model]:
        shown = {
            row
            for row in self.positions
            if self._shows(self.admin, row, self.lookups, self.columns)
        }
        if self.via and (rest := [row for row in self.positions if row not in shown]):
            locations = self._locations(rest)
            keys = [key for each in locations.values() for key in each]
            shown |= {row for row in rest if any(self._elsewhere(row, locations[row], keys))}
        return shown

    def _elsewhere(self, row: Model, own_keys: list[object], keys: list[object]) -> Iterator[bool]:
        """Whether the location's own admin shows it, and whether each inline of the row does."""
        site, request = self.admin.admin_site, self.request
        if site.is_registered(self.model):
            other = site.get_model_admin(self.model)
            if other.has_view_or_change_permission(request):
                columns = other.get_list_display(request)
                for location in self._among_its_rows(other, own_keys, keys):
                    yield self._shows(other, location, self.names, columns)
        if self.admin.has_view_or_change_permission(request, row):
            for inline in filter(self._follows_via, self.admin.get_inline_instances(request, row)):
                if self._among_its_rows(inline, own_keys, keys):
                    yield self._shows(inline, row, self.names, ())

    def _follows_via(self, inline: Any) -> bool:
        relation, *further = self.path
        return (
            not further
            and inline.opts.concrete_model is self.model._meta.concrete_model
            and (relation.one_to_many or (relation.one_to_one and not relation.concrete))
            and getattr(inline, "fk_name", None) in (None, relation.remote_field.name)
        )

    def _locations(self, rows: list[Model]) -> dict[Model, list[object]]:
        """The keys of each row's locations that are where its pin would be."""
        lats = {f"{self.lookups[0]}__in": [self.positions[row][0] for row in rows]}
        table: Any = QuerySet(self.admin.model, using=rows[0]._state.db)
        pairs = table.filter(pk__in=[row.pk for row in rows], **lats)
        found = defaultdict(list)
        for pk, key, lat, lon in pairs.values_list("pk", f"{self.via}__pk", *self.lookups):
            found[pk, (lat, lon)].append(key)
        return {row: found[row.pk, self.positions[row]] for row in rows}

    def _among_its_rows(self, admin: Any, wanted: list[object], keys: list[object]) -> list[Model]:
        """One query finds them for the whole page, whose locations are `keys`."""
        kind = type(admin), admin.model
        if kind not in self.visible:
            rows = admin.get_queryset(self.request).filter(pk__in=keys)
            self.visible[kind] = {each.pk: each for each in rows}
        return [self.visible[kind][key] for key in wanted if key in self.visible[kind]]

    def _shows(self, admin: Any, row: Model, names: Any, columns: Any) -> bool:
        unlisted = [name for name in names if name not in columns]
        if not unlisted or not admin.has_view_or_change_permission(self.request, row):
            return not unlisted
        kind = type(admin), admin.model
        if kind not in self.forms:  # A form is slow to build, so rows share one where they can.
            varies = _has_own_hook(admin) or _has_own_hook(self.admin)
            self.forms[kind] = None if varies else self._fields(admin, row)
        shared = self.forms[kind]
        return set(unlisted).issubset(self._fields(admin, row) if shared is None else shared)

    def _fields(self, admin: Any, row: Model) -> list[Any]:
        return flatten_fieldsets(admin.get_fieldsets(self.request, row))


def _has_own_hook(admin: object) -> bool:
    return any(
        not getattr(vars(owner)[hook], "__module__", "").startswith(("django.", "geonearby."))
        for owner in (admin, *type(admin).__mro__)
        for hook in _HOOKS
        if hook in vars(owner)
    )
