"""The upload's saver: the ModelAdmin, with its own forms, permissions and hooks."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, partial
from typing import Any

from django.contrib.admin import ModelAdmin
from django.core.exceptions import ValidationError
from django.db import models
from django.utils.text import capfirst
from django.utils.translation import gettext

import geonearby.loading._interface as loader
from geonearby.admin._upload.destination import AdminDestination
from geonearby.admin._upload.merge import Merge
from geonearby.admin._upload.page import Page, insist_on_inserting, posted_inline
from geonearby.admin._upload.validation import may_be_freed, needed, posted, worded
from geonearby.loading._interface import Columns, Draft, Field, Naming, Pairing, Record, Records

MAX_WRITES = 2_000  # So that a request ends within the 30 seconds that servers commonly give it.


class AdminSaver(loader.Saver):
    """A row ends as if its values had been typed into the admin's add or change page."""

    def __init__(self, destination: AdminDestination, file_name: str) -> None:
        self.destination = destination
        self.admin, self.request = destination.admin, destination.request
        self.file_name = file_name  # For the history of each row.
        self.merge: Merge | None = None  # For a download, once its columns are known.
        self._edited: set[str] = set()  # The fields that the updates so far would change.
        self._name_of = cache(self._stored_name)
        hooks = "save_form", "save_model"
        self.runs_code = loader.runs_code(self.admin.model) or any(
            getattr(type(self.admin), name) is not getattr(ModelAdmin, name) for name in hooks
        )

    def pair(self, records: Records, columns: Columns) -> Pairing:
        pairing = self._pair_cleaned(records, columns)
        if not (self.merge and (receipt := self.merge.receipt).digests is not None):
            return pairing
        # A download can lack only a row that it had.
        lacking = {pk: key for pk, key in pairing.lacking.items() if receipt.of_row(pk)}
        newer = len(pairing.lacking) - len(lacking)
        return pairing._replace(lacking=lacking, out_of=pairing.out_of - newer)

    def _pair_cleaned(self, records: Records, columns: Columns) -> Pairing:
        """Each key that finds no row is spelt as the form would store it, and may then find one."""
        pairing = super().pair(records, columns)
        key = [each for each in columns.key if each.name in self.destination.add_page.editable]
        if not key or not 0 < len(records.rows) - len(pairing.pks) <= MAX_WRITES:
            return pairing
        rows, problems = [], list(records.problems)
        for record in records.rows:
            if record.line not in pairing.pks and all(record.values.get(f.attname) for f in key):
                try:
                    record = record._replace(values=self._with_key(key, record, columns))
                except ValidationError as error:
                    problems += columns.problems_in(error, record.line, None)
                    record = record._replace(unread=(*record.unread, key[0].name))
            rows.append(record)
        return super().pair(Records(rows, problems), columns)

    def _with_key(self, key: list[Field], record: Record, columns: Columns) -> dict[str, object]:
        form = posted(self.destination.add_page, self._typed(record, None), columns)
        errors = [e for each in key for e in form.errors.as_data().get(each.name, ())]
        if any(error.code != "unique" for error in errors):
            raise worded(form, columns)
        spelt = {each.attname: getattr(form.instance, each.attname) for each in key}
        return {**record.values, **spelt}

    def check_file(self, pairing: Pairing, missing: loader.Missing, columns: Columns) -> None:
        bad = loader.bad_rows(pairing.problems)
        good = (record for record in pairing.rows if record.line not in bad)
        edited = {pairing.pks[each.line]: each for each in good if each.line in pairing.pks}
        count = len(missing.names) if missing.deletes else len(missing.unmarked)
        count += len(pairing.rows) - len(pairing.pks)  # Bad ones too, as `pair()` counts.
        for pks in loader.batches(edited):
            for row in self.destination.table.filter(pk__in=pks):
                count += bool(self._typed(edited[row.pk], row))
        if count > MAX_WRITES:
            cause = gettext(
                "This would add, change or delete %(count)d rows, and one upload does that to "
                "at most %(most)d. Check the columns, or make the changes in several uploads."
            )
            raise loader.load_error(cause % {"count": count, "most": MAX_WRITES})

    def validate(
        self, record: Record, stored: models.Model | None, columns: Columns
    ) -> Draft | None:
        if record.unread or not ((typed := self._typed(record, stored)) or stored is None):
            return None
        page = self._page(stored)
        edits = typed if stored is not None else self._typed(record, self.admin.model())
        if locked := [self.destination.label(name) for name in edits if name not in page.editable]:
            cause = gettext("You may not edit this field.")
            raise ValidationError([f"{label}: {cause}" for label in locked])
        form = posted(page, typed, columns)
        if self.merge and stored is not None and record.line:  # Again as it is saved, under a lock.
            values = stored.serializable_value, form.instance.serializable_value
            changed = [name for name in typed if loader.differs(*(of(name) for of in values))]
            self.merge.check(record.line, stored.pk, changed)
        if form.errors:
            errors = [error for each in form.errors.as_data().values() for error in each]
            if not all(may_be_freed(error, self._edited, self.admin.model) for error in errors):
                raise worded(form, columns)
            # The row is validated again when its turn comes, after those updates.
            return Draft(form.instance, _raising(worded(form, columns)))
        inlines = self._inlines(form.instance) if stored is None else []
        self._edited.update(form.changed_data if stored is not None else ())
        save = partial(self._save, form, inlines, [*typed], may_leave=not record.line)
        return Draft(form.instance, save)

    def _typed(self, record: Record, row: models.Model | None) -> dict[str, object]:
        """The record's values by name, less those that this row shows already."""
        return {
            name: record.values[field.attname]
            for name, field in self.destination.fields.items()
            if field.attname in record.values
            if row is None or not self._shows(row, field, record.values[field.attname])
        }

    def _shows(self, row: models.Model, field: Field, value: object) -> bool:
        stored = getattr(row, field.attname)
        if isinstance(value, Naming):
            stored, value = self._name_of(field, value.by, stored), value.text
        # A file's position is read as floats, whatever the field.
        if field.name in self.destination.axes:
            with suppress(TypeError, ValueError):
                return float(stored) == float(value)  # type: ignore[arg-type]
        if isinstance(stored, str) and stored != value:
            stored = loader.tidy(stored)  # As a cell is.
        return not loader.differs(stored, value) or (stored in (None, "") and value in (None, ""))

    def _stored_name(self, field: Any, by: str, key: object) -> str | None:
        rows = field.related_model._base_manager.using(self.destination.database)
        name = rows.filter(**{field.target_field.name: key}).values_list(by, flat=True).first()
        return None if name is None else str(name)

    def _page(self, stored: models.Model | None) -> Page:
        admin, request = self.admin, self.request
        if stored is None:
            if not admin.has_add_permission(request):
                raise ValidationError(gettext("You don't have permission to add rows."))
            return Page(admin, request, None)  # Afresh, as a default may be drawn for each row.
        if (listed := self.destination.rows.filter(pk=stored.pk).first()) is None:
            raise ValidationError(gettext("This row is no longer in your list."))
        # The loader locks a bare row, and the admin expects get_queryset()'s annotations.
        for name in self.destination.rows.query.annotation_select:
            setattr(stored, name, getattr(listed, name))
        if not admin.has_change_permission(request, stored):
            raise ValidationError(gettext("You don't have permission to change this row."))
        return Page(admin, request, stored)

    @cached_property
    def _inline_kinds(self) -> list[tuple[Any, Any]]:
        return list(self.admin.get_formsets_with_inlines(self.request))

    def _inlines(self, row: models.Model) -> list[Any]:
        formsets = []
        for kind, inline in self._inline_kinds:
            formsets.append(posted_inline(kind, row))
            if not formsets[-1].is_valid():
                raise needed(capfirst(inline.verbose_name_plural), may_be_filled=False)
        return formsets

    def _save(self, form: Any, inlines: list[Any], names: list[str], *, may_leave: bool) -> None:
        """The steps of the admin's own change view. A ValidationError undoes them."""
        admin, request, change = self.admin, self.request, not form.instance._state.adding
        row = admin.save_form(request, form, change)
        keys = self.destination.primary_keys
        if not (change or any(isinstance(each, models.AutoField) for each in keys)):
            insist_on_inserting(row)
        admin.save_model(request, row, form, change)
        admin.save_related(request, form, inlines, change)
        # The next upload would not find a row of the file that has left the list.
        if not may_leave and not self.destination.own_rows.filter(pk=row.pk).exists():
            raise ValidationError(gettext("With these values, the row would not be in your list."))
        words = {"file": self.file_name, "fields": ", ".join(map(self.destination.label, names))}
        if change:
            message = gettext("Changed by the upload of “%(file)s”: %(fields)s.")
            admin.log_change(request, row, message % words)
        else:
            admin.log_addition(request, row, gettext("Added by the upload of “%(file)s”.") % words)

    def check_deletion(self, rows: list[models.Model]) -> None:
        admin, request = self.admin, self.request
        if names := [str(row) for row in rows if not admin.has_delete_permission(request, row)]:
            cause = gettext("You don't have permission to delete these rows: %(names)s.")
            raise loader.load_error(cause % {"names": loader.listed(names)})
        if rows and (kinds := admin.get_deleted_objects(rows, request)[2]):
            cause = gettext(
                "Deleting the missing rows would delete things of these kinds, "
                "which you don't have permission to delete: %(kinds)s."
            )
            raise loader.load_error(cause % {"kinds": ", ".join(sorted(map(str, kinds)))})

    def delete(self, rows: list[models.Model]) -> None:
        admin, kind = self.admin, type(self.admin)
        admin.log_deletions(self.request, rows)
        # Django's delete_queryset() would pass over a soft delete that is written for one row.
        if kind.delete_queryset is ModelAdmin.delete_queryset and (
            kind.delete_model is not ModelAdmin.delete_model
            or self.admin.model.delete is not models.Model.delete
        ):
            for row in rows:
                admin.delete_model(self.request, row)
        else:
            admin.delete_queryset(
                self.request, self.destination.rows.filter(pk__in=[row.pk for row in rows])
            )


def _raising(error: ValidationError) -> Callable[[], None]:
    def save() -> None:
        raise error

    return save
