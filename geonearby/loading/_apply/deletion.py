"""Deleting the stored rows that the file lacks.

Touches Django's undocumented `Collector`, to learn what a deletion takes along without trying it.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.deletion import Collector, ProtectedError, RestrictedError
from django.utils.translation import gettext as _

from geonearby.loading._compare.missing import Missing
from geonearby.loading._compare.saver import Saver
from geonearby.loading._destination import Destination
from geonearby.loading._problems import LoadError, grouped, load_error

RowsByModel = Mapping[type[models.Model], set[models.Model]]


class RelatedRows(NamedTuple):
    cascades: RowsByModel = {}  # What a plain deletion takes along.
    protected: RowsByModel = {}  # What forbids it.


class _EveryRow(Collector):
    def can_fast_delete(self, *args: Any, **kwargs: Any) -> bool:
        return False  # Those rows would be left out of `data`.


def collect_related(missing: Missing, destination: Destination) -> RelatedRows:
    """Runs no `delete()` and no signal, which may remove files that no rollback restores."""
    collector, protectors = _EveryRow(destination.database), []
    for rows in missing.stored_rows(destination) if missing.deletes else ():
        try:
            for alike in _by_model(rows).values():  # django-polymorphic mixes models.
                collector.collect(list(alike))
        except (ProtectedError, RestrictedError) as error:
            protectors += error.args[1]
    own = (destination.model._meta.concrete_model, *destination.model._meta.all_parents)
    cascades = _by_model(
        row
        for rows in collector.data.values()
        for row in rows
        if not (row._meta.concrete_model in own and row.pk in missing.names)
    )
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
