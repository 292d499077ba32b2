"""The saver of the command and the function: the model, with its own validation and saving."""

import re
from functools import partial
from typing import Any

from django.db import models
from django.utils.translation import gettext as _

from geonearby.loading._compare.changes import differs
from geonearby.loading._compare.keys import Pairing, comparable, has_unread_key, key_of
from geonearby.loading._compare.missing import Missing
from geonearby.loading._compare.saver import Draft, Saver, runs_code
from geonearby.loading._convert import Record, Records
from geonearby.loading._destination import Destination, Field
from geonearby.loading._match import Columns
from geonearby.loading._match.advice import likely_required
from geonearby.loading._problems import bad_rows, load_error

_UNIQUE_FOR = ("unique_for_date", "unique_for_month", "unique_for_year")


class ModelSaver(Saver):
    def __init__(self, destination: Destination) -> None:
        self.destination = destination
        self.model = model = destination.model
        self.runs_code, self._checks_first = runs_code(model), _has_rules_in_python(model)
        tables = {each._meta.concrete_model for each in (model, *model._meta.all_parents)}
        self.saves_in_bulk = len(tables) == 1 and not self.runs_code and not self._checks_first

    def pair(self, records: Records, columns: Columns) -> Pairing:
        """A hidden row with a new row's key may be another tenant's, or the same shop, closed."""
        pairing, table = super().pair(records, columns), self.destination.table
        adds_by_key = columns.key and len(pairing.pks) < len(pairing.rows)
        if not adds_by_key or table.count() == pairing.out_of:  # Or no row is hidden.
            return pairing
        taken = {*map(comparable, table.values_list(*(each.attname for each in columns.key)))}
        name, rows, problems = columns.key[0].name, [], list(pairing.problems)
        cause = _("A hidden or deleted row has this key. To update that row, restore it first.")
        doubt = name, cause + " " + _("Otherwise this row is added beside it.")
        for record in pairing.rows:
            is_new = record.line not in pairing.pks and not has_unread_key(record, columns)
            if is_new and key_of(record, columns) in taken:
                if any(each.unique for each in columns.key):
                    problems.append(columns.problem(record.line, name, cause))
                record = record._replace(doubts=(*record.doubts, doubt))
            rows.append(record)
        return pairing._replace(rows=rows, problems=problems)

    def check_file(self, pairing: Pairing, missing: Missing, columns: Columns) -> None:
        others = {*pairing.pks, *bad_rows(pairing.problems)}
        new = next((record for record in pairing.rows if record.line not in others), None)
        if new and not self.runs_code:  # Or else `save()` may yet fill the fields.
            self._require_columns(self.model(**new.values), columns)

    def validate(
        self, record: Record, stored: models.Model | None, columns: Columns
    ) -> Draft | None:
        row, is_edited = self.model(**record.values) if stored is None else stored, stored is None
        for name, value in () if stored is None else record.values.items():
            if differs(getattr(row, name), value):
                setattr(row, name, value)
                is_edited = True
        if record.line:
            # As a ModelForm of the file's columns would, but for the checks that need a query.
            skip = [each.name for each in columns.relations if not _is_empty(row, each)]
            skip += record.unread
            row.clean_fields(exclude=columns.absent.union(skip) if skip else columns.absent)
            if not record.unread:
                row.clean()
        return Draft(row, partial(self._save, row, columns)) if is_edited else None

    def _save(self, row: models.Model, columns: Columns) -> None:
        database = self.destination.database
        if self._checks_first:
            row.validate_unique(set(columns.absent))
            row.validate_constraints(set(columns.absent))
        if row._state.adding:
            try:
                # Or a primary key that the table has already would overwrite that row.
                row.save(using=database, force_insert=(models.Model,))
            finally:
                self._require_columns(row, columns)
        else:
            # Or django-safedelete would bring a deleted row back.
            soft: dict[str, Any] = {"keep_deleted": True}
            row.save(using=database, **(soft if hasattr(row, "_safedelete_policy") else {}))

    def _require_columns(self, row: models.Model, columns: Columns) -> None:
        """One message, where validation would give one for each new row."""
        for field in self.destination.required:
            if field.name in columns.absent and _is_empty(row, field):
                cause = _("No column fills the required field %(field)s.") % {"field": field.name}
                likely = columns.mappings(likely_required(columns))
                raise load_error(f"{cause} {columns.listing()}", None, "column", likely)

    def delete(self, rows: list[models.Model]) -> None:
        if self.model.delete is models.Model.delete:
            self.destination.rows.filter(pk__in=[row.pk for row in rows]).delete()
        else:
            for row in rows:
                row.delete()


def _is_empty(row: models.Model, field: Field) -> bool:
    return getattr(row, field.attname) in (None, "")


def _has_rules_in_python(model: type[models.Model]) -> bool:
    """Rules that some database does not enforce at once, as MariaDB ignores a condition."""
    owners = (model, *model._meta.all_parents)
    return (
        model.validate_unique is not models.Model.validate_unique
        or any(getattr(each, name) for each in model._meta.fields for name in _UNIQUE_FOR)
        or not all(_is_plain(rule) for owner in owners for rule in owner._meta.constraints)
    )


def _is_plain(rule: models.BaseConstraint) -> bool:
    if isinstance(rule, models.UniqueConstraint):
        _path, expressions, options = rule.deconstruct()
        return not expressions and all(re.match("name|fields|violation", each) for each in options)
    return isinstance(rule, models.CheckConstraint)
