"""What the database would say to the changes, found without a write."""

from collections.abc import Iterator, Sequence
from copy import copy
from typing import NamedTuple

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models

from geonearby.loading._interface import Change, Columns, Destination, Problem, batches


class Effect(NamedTuple):
    change: Change
    before: models.Model | None
    after: models.Model


def effects_of(changes: Sequence[Change], destination: Destination) -> Iterator[Effect]:
    for batch in batches(each for each in changes if each.is_new or each.edits):
        stored = {
            row.pk: row
            for row in destination.rows.filter(pk__in=[each.pk for each in batch if each.edits])
        }
        for change in batch:
            if change.is_new:
                yield Effect(change, None, destination.model(*change.added))
            elif (before := stored.get(change.pk)) is not None:
                after = copy(before)
                for name, (_old, new) in change.edits.items():
                    setattr(after, name, new)
                yield Effect(change, before, after)


def find_clashes(effects: Sequence[Effect], columns: Columns) -> Iterator[Problem]:
    """Of unique values, in this order. The form can compare a row only with the table."""
    for owner in (columns.destination.model, *columns.destination.model._meta.all_parents):
        meta = owner._meta
        for names in (
            *((each.name,) for each in meta.local_fields if each.unique),
            *meta.unique_together,
            *(rule.fields for rule in meta.total_unique_constraints),
        ):
            if columns.absent.isdisjoint(names):
                yield from _clashes(effects, owner, tuple(names), columns)


def _clashes(
    effects: Sequence[Effect], owner: type[models.Model], names: tuple[str, ...], columns: Columns
) -> Iterator[Problem]:
    fields = [each for each in owner._meta.fields if {each.name, each.attname} & set(names)]
    attnames = [each.attname for each in fields]
    taken = set(owner._base_manager.using(columns.destination.database).values_list(*attnames))
    for change, before, after in effects:
        new = tuple(getattr(after, name) for name in attnames)
        old = before and tuple(getattr(before, name) for name in attnames)
        if new != old and None not in new and new in taken:
            about = fields[0].name if len(fields) == 1 else NON_FIELD_ERRORS
            error = ValidationError({about: after.unique_error_message(owner, names)})
            yield from columns.problems_in(error, change.record.line, before)
        else:
            taken.discard(old)
            taken.add(new)
