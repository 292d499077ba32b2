"""The upload's keeper: what the ModelAdmin lets this user do, and its own ways of doing it."""

from functools import partial
from typing import Any

from django.contrib.admin import ModelAdmin
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models
from django.http import HttpRequest
from django.utils.text import capfirst
from django.utils.translation import gettext

from geonearby.admin._upload.row_form import editable_names, form_class, row_form
from geonearby.geocoders._hook import asks_no_server, configured_geocoder
from geonearby.loading._interface import (
    Columns,
    Draft,
    Field,
    Keeper,
    Missing,
    ModelKeeper,
    Pairing,
    Record,
    Rows,
    bad_rows,
    batches,
    has_default,
    listed,
    loadable_fields,
    refusal,
)

MOST_WRITES = 2_000  # So that a request ends within the 30 seconds that servers commonly give it.


def may_upload(admin: Any, request: HttpRequest) -> bool:
    return bool(admin.has_add_permission(request) or admin.has_change_permission(request))


class AdminKeeper(Keeper):
    def __init__(self, admin: Any, request: HttpRequest) -> None:
        super().__init__(admin.model)
        self.admin, self.request = admin, request
        self.file_name = ""  # For the history of each row.
        self.may_view: bool = admin.has_view_or_change_permission(request)
        self.may_look_up = bool(configured_geocoder(admin)) and asks_no_server(admin)
        self._own: Rows = admin.get_queryset(request).using(self.database).order_by()
        # Someone who may only add is shown no stored row.
        self.rows = self.reachable = self._own if self.may_view else self._own.none()
        self._add_form, self._model = form_class(admin, request, None), ModelKeeper(self.model)
        form = self._add_form()
        names = {*self.axes, *editable_names(form)}
        if row := self.rows.first():  # Each row's own form then judges what it may fill.
            names |= editable_names(form_class(admin, request, row)(instance=row))
        shown = set(admin.get_readonly_fields(request))
        self.fields = {
            name: field
            for name, field in loadable_fields(self.model).items()
            if not isinstance(field, models.FileField)
            # A unique field that is read-only can still identify a row.
            if name in names
            or (field.unique and name in shown)
            or isinstance(field, models.AutoField)
        }
        self.required = [
            self.fields[name]
            for name, field in form.fields.items()
            if name in self.fields and field.required and not field.disabled
            if not has_default(self.fields[name])
        ]

    def label(self, name: str) -> str:
        field: Any = self.model._meta.get_field(name)
        return str(capfirst(field.verbose_name))

    def related_rows(self, field: Field) -> Rows:
        return self._model.related_rows(field)

    def admit(self, pairing: Pairing, missing: Missing, columns: Columns) -> None:
        bad = bad_rows(pairing.problems)
        good = [record for record in pairing.rows if record.line not in bad]
        edited = {pairing.pks[each.line]: each for each in good if each.line in pairing.pks}
        count = len(missing.names) if missing.deletes else len(missing.unmarked)
        count += len(good) - len(edited)
        for pks in batches(edited):
            for row in self.table.filter(pk__in=pks):
                count += any(getattr(row, n) != v for n, v in edited[row.pk].values.items())
        if count > MOST_WRITES:
            cause = gettext(
                "This would add, change or delete %(count)d rows, and one upload does that to "
                "at most %(most)d. Check the columns, or make the changes in several uploads."
            )
            raise refusal(cause % {"count": count, "most": MOST_WRITES})

    def judge(self, record: Record, stored: models.Model | None, columns: Columns) -> Draft | None:
        admin, request = self.admin, self.request
        may_change = stored is not None and admin.has_change_permission(request, stored)
        old = {name: getattr(stored, name) for name in record.values} if stored else {}
        if not (draft := self._model.judge(record, stored, columns)) or record.unread:
            return draft
        if stored is None and not admin.has_add_permission(request):
            raise ValidationError(gettext("You don't have permission to add rows."))
        if stored is not None and not may_change:
            raise ValidationError(gettext("You don't have permission to change this row."))
        names = [
            name
            for name, field in self.fields.items()
            if (field.attname in old and old[field.attname] != record.values[field.attname])
            or (stored is None and name in columns.numbers)
        ]
        form = self._form(draft.row, names)
        return Draft(draft.row, partial(self._save, form, names, may_leave=not record.line))

    def _form(self, row: models.Model, names: list[str]) -> Any:
        try:
            if row._state.adding:
                return row_form(self._add_form, self.model(), row, names)
            if (stored := self.rows.filter(pk=row.pk).first()) is None:
                raise ValidationError(gettext("This row is no longer in your list."))
            # The loader locks a bare row, and the admin expects get_queryset()'s annotations.
            for name in self.rows.query.annotation_select:
                setattr(row, name, getattr(stored, name))
            return row_form(form_class(self.admin, self.request, stored), stored, row, names)
        except ValidationError as error:
            raise ValidationError(
                [
                    message if name == NON_FIELD_ERRORS else f"{self.label(name)}: {message}"
                    for name, errors in error.update_error_dict({}).items()
                    for message in ValidationError(errors).messages
                ]
            ) from error

    def _save(self, form: Any, names: list[str], *, may_leave: bool) -> None:
        """The steps of the admin's own change view. A ValidationError undoes them."""
        admin, request, change = self.admin, self.request, not form.instance._state.adding
        absent = {each.name for each in self.model._meta.fields} - {*self.fields}
        form.instance.validate_unique(absent)
        form.instance.validate_constraints(absent)
        row = admin.save_form(request, form, change)
        form.save_m2m = lambda: None  # No column fills a many-to-many field.
        admin.save_model(request, row, form, change)
        admin.save_related(request, form, [], change)
        # The next upload would not find a row of the file that has left the list.
        if not may_leave and not self._own.filter(pk=row.pk).exists():
            raise ValidationError(gettext("With these values, the row would not be in your list."))
        words = {"file": self.file_name, "fields": ", ".join(map(self.label, names))}
        if change:
            message = gettext("Changed by the upload of “%(file)s”: %(fields)s.")
            admin.log_change(request, row, message % words)
        else:
            admin.log_addition(request, row, gettext("Added by the upload of “%(file)s”.") % words)

    def admit_deletion(self, rows: list[models.Model]) -> None:
        admin, request = self.admin, self.request
        if names := [str(row) for row in rows if not admin.has_delete_permission(request, row)]:
            cause = gettext("You don't have permission to delete these rows: %(names)s.")
            raise refusal(cause % {"names": listed(names)})
        if rows and (kinds := admin.get_deleted_objects(rows, request)[2]):
            cause = gettext(
                "Deleting the missing rows would delete things of these kinds, "
                "which you don't have permission to delete: %(kinds)s."
            )
            raise refusal(cause % {"kinds": ", ".join(sorted(map(str, kinds)))})

    def delete(self, rows: list[models.Model]) -> None:
        admin, kind = self.admin, type(self.admin)
        admin.log_deletions(self.request, rows)
        # Django's delete_queryset() would pass over a soft delete that is written for one row.
        if kind.delete_queryset is ModelAdmin.delete_queryset and (
            kind.delete_model is not ModelAdmin.delete_model
            or self.model.delete is not models.Model.delete
        ):
            for row in rows:
                admin.delete_model(self.request, row)
        else:
            admin.delete_queryset(self.request, self.rows.filter(pk__in=[row.pk for row in rows]))
