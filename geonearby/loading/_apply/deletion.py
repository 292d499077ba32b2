"""Deleting the stored rows that the file lacks.

Touches Django's undocumented `Collector`, to learn what a deletion takes along without trying it.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, cast

from django.core.exceptions import ValidationError
from django.db import connections, models
from django.db.models import ProtectedError, RestrictedError, deletion
from django.utils.translation import gettext as _

from geonearby.loading._batches import batches
from geonearby.loading._compare.missing import Missing
from geonearby.loading._compare.saver import Saver
from geonearby.loading._destination import Destination, Rows
from geonearby.loading._problems import LoadError, grouped, load_error

RowsByModel = Mapping[type[models.Model], set[models.Model]]


class RelatedRows(NamedTuple):
    cascades: RowsByModel = {}  # What a plain deletion takes along.
    protected: RowsByModel = {}  # What forbids it.


class _EveryRow(deletion.Collector):
    def __init__(self, using: str) -> None:
        super().__init__(using)
        self.force_collection = True  # Or Django 6.1 would not follow DB_CASCADE.
        self.dangling: set[models.Model] = set()  # DO_NOTHING leaves these to their constraint.

    def can_fast_delete(self, *args: Any, **kwargs: Any) -> bool:
        return False  # Those rows would be left out of `data`.

    def add(self, *args: Any, **kwargs: Any) -> Any:
        for rows in batches(new := super().add(*args, **kwargs)):
            if connections[self.using].in_atomic_block:  # So that none gains a related row.
                table: Rows = models.QuerySet(type(rows[0]), using=self.using).select_for_update()
                list(table.filter(pk__in=[row.pk for row in rows]).order_by().values_list("pk"))
            for each in cast("Any", deletion.get_candidate_relations_to_delete(rows[0]._meta)):
                key, model = each.field, each.related_model  # An unmanaged one may be a view.
                is_enforced = getattr(key, "db_constraint", False) and model._meta.managed
                if is_enforced and each.on_delete is models.DO_NOTHING:
                    self.dangling.update(self.related_objects(model, [key], rows))
        return new


def collect_related(missing: Missing, destination: Destination) -> RelatedRows:
    """Runs no `delete()` and no signal, which may remove files that no rollback restores."""
    collector, protectors, meant = _EveryRow(destination.database), [], set()
    own: Any = (destination.model._meta.concrete_model, *destination.model._meta.all_parents)
    for rows in missing.stored_rows(destination) if missing.deletes else ():
        meant |= {(m, getattr(row, m._meta.pk.attname)) for m in own for row in rows}
        try:
            for alike in _by_model(rows).values():  # django-polymorphic mixes models.
                collector.collect(list(alike))
        except (ProtectedError, RestrictedError) as error:
            protectors += error.args[1]
    going = [row for rows in collector.data.values() for row in rows]
    protectors += collector.dangling.difference(going)
    cascades = _by_model(row for row in going if (row._meta.concrete_model, row.pk) not in meant)
    for model in cascades:
        destination.require_rollback(model)
    if any(model._meta.concrete_model in own for model in cascades):
        cause = _("Deleting the missing rows would delete rows of this table that are not missing.")
        raise load_error(cause)
    if protectors and not has_own_delete(destination.model):
        raise _protected(protectors)
    return RelatedRows(cascades, _by_model(protectors))


def has_own_delete(model: type[models.Model]) -> bool:
    """Such as a soft delete, which may neither cascade nor be forbidden."""
    rows = type(model._default_manager.all())
    return model.delete is not models.Model.delete or rows.delete is not models.QuerySet.delete


def delete(missing: Missing, destination: Destination, saver: Saver) -> None:
    try:
        for rows in missing.stored_rows(destination) if missing.deletes else ():
            saver.delete(rows)
    except (ProtectedError, RestrictedError) as error:
        raise _protected(error.args[1]) from error
    except ValidationError as error:
        raise load_error(" ".join(error.messages)) from error


def _protected(rows: Iterable[models.Model]) -> LoadError:
    cause = _("The missing rows can't be deleted, since other rows protect them (%(counts)s).")
    return load_error(cause % {"counts": counted(_by_model(rows))})


def _by_model(rows: Iterable[models.Model]) -> RowsByModel:
    found = defaultdict(set)
    for row in rows:
        found[type(row)].add(row)
    return dict(found)


def counted(rows: RowsByModel) -> str:
    counts = (f"{m._meta.verbose_name_plural}: {grouped(len(each))}" for m, each in rows.items())
    return ", ".join(sorted(counts))
