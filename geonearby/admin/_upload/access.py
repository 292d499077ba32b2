"""What the ModelAdmin lets this user do, and its own ways of saving, deleting and logging."""

from collections.abc import Collection
from functools import cached_property, partial
from typing import Any

from django.contrib.admin import ModelAdmin
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import models, router
from django.http import HttpRequest
from django.utils.text import capfirst
from django.utils.translation import gettext

from geonearby.admin._upload.row_form import editable_names, form_class, row_form
from geonearby.loading._interface import Access, Entry, Outcome, Problem, has_default
from geonearby.query._interface import coordinate_names


def may_upload(admin: Any, request: HttpRequest) -> bool:
    return bool(admin.has_add_permission(request) or admin.has_change_permission(request))


class Table:
    """A model's table, as one user of one ModelAdmin has it."""

    def __init__(self, admin: Any, request: HttpRequest) -> None:
        self.admin, self.request = admin, request
        self.model: type[models.Model] = admin.model
        self.database = router.db_for_write(self.model)
        self.coordinates = coordinate_names(self.model)
        self.may_view: bool = admin.has_view_or_change_permission(request)
        # Someone who may only add is shown no stored row.
        self.rows = self._own_rows() if self.may_view else self._own_rows().none()

    def _own_rows(self) -> models.QuerySet[Any]:
        rows: models.QuerySet[Any] = self.admin.get_queryset(self.request)
        return rows.using(self.database)

    @cached_property
    def _add_form(self) -> Any:
        return form_class(self.admin, self.request, None)

    @cached_property
    def fields(self) -> dict[str, Any]:
        """Those that a column may go to. Each row's own form then judges what it may fill."""
        names = {*self.coordinates, *editable_names(self._add_form())}
        shown = set(self.admin.get_readonly_fields(self.request))
        if row := self.rows.first():
            names |= editable_names(form_class(self.admin, self.request, row)(instance=row))
        return {
            each.name: each
            for each in self.model._meta.fields
            # A unique field that is read-only can still identify a row.
            if each.name in names or (each.unique and each.name in shown)
            if not isinstance(each, models.FileField)
        }

    def unfilled(self, filled: Collection[str]) -> list[Any]:
        """The fields that the add form insists on, beside those that are filled."""
        form = self._add_form()
        return [
            self.fields[name]
            for name in form.fields
            if name in self.fields and name not in filled
            if form.fields[name].required and not form.fields[name].disabled
            if not has_default(self.fields[name])
        ]

    def label(self, name: str) -> str:
        field: Any = self.model._meta.get_field(name)
        return str(capfirst(field.verbose_name))

    def stored(self, pk: object) -> models.Model:
        for row in self.rows.filter(pk=pk)[:1]:
            found: models.Model = row
            return found
        raise ValidationError(gettext("This row is no longer in your list."))

    def access(
        self, filled: Collection[str], file_name: str, missing: Collection[object]
    ) -> Access:
        """`filled` names the fields that the user asks to write, as `clean()` may derive more.

        `missing` has the primary keys of the rows that the file lacks.
        """
        admin, request = self.admin, self.request

        def save(row: models.Model, names: list[str]) -> None:
            # The next upload would not find a row of the file that has left the list.
            may_leave = not row._state.adding and row.pk in missing
            self._save(row, [n for n in names if n in filled], file_name, may_leave=may_leave)

        return Access(
            rows=self.rows,
            fields=self.fields,
            may_add=admin.has_add_permission(request),
            may_change=partial(admin.has_change_permission, request),
            may_delete=partial(admin.has_delete_permission, request),
            save=save,
            delete=self._delete,
            offline_geocoder_only=True,
            geocoder_owner=admin,
        )

    def refusals(
        self, outcome: Outcome, entries: list[Entry], filled: Collection[str]
    ) -> list[Problem]:
        """What the admin has against a preview's entries and deletions."""
        problems = []
        for entry in entries:
            names = [name for name in filled if entry.is_new or name in entry.changes]
            try:
                self._form(entry.instance, names)
            except ValidationError as error:
                for name, errors in error.update_error_dict({}).items():
                    about = "" if name == NON_FIELD_ERRORS else f"{self.label(name)}: "
                    about = about if entry.line else f"{entry.instance}: {about}"
                    cause = about + " ".join(ValidationError(errors).messages)
                    problems.append(Problem(cause, entry.line or None))
        if outcome.missing.deletes and outcome.missing_rows:
            forbidden = self.admin.get_deleted_objects(outcome.missing_rows, self.request)[2]
            if forbidden:
                cause = gettext(
                    "Deleting the missing rows would delete things of these kinds, "
                    "which you don't have permission to delete: %(kinds)s."
                )
                problems.append(Problem(cause % {"kinds": ", ".join(sorted(map(str, forbidden)))}))
        return problems

    def _form(self, row: models.Model, names: list[str]) -> Any:
        if row._state.adding:
            return row_form(self._add_form, self.model(), row, names)
        stored = self.stored(row.pk)
        # The loader locks a bare row, and the admin's hooks expect get_queryset()'s annotations.
        for name in self.rows.query.annotation_select:
            setattr(row, name, getattr(stored, name))
        return row_form(form_class(self.admin, self.request, stored), stored, row, names)

    def _save(
        self, row: models.Model, names: list[str], file_name: str, *, may_leave: bool
    ) -> None:
        """The steps of the admin's own change view. A ValidationError undoes them."""
        admin, request, change = self.admin, self.request, not row._state.adding
        form = self._form(row, names)
        row = admin.save_form(request, form, change)
        form.save_m2m = lambda: None  # No column fills a many-to-many field.
        admin.save_model(request, row, form, change)
        admin.save_related(request, form, [], change)
        if not may_leave and not self._own_rows().filter(pk=row.pk).exists():
            raise ValidationError(gettext("With these values, the row would not be in your list."))
        words = {"file": file_name, "fields": ", ".join(map(self.label, names))}
        if change:
            message = gettext("Changed by the upload of “%(file)s”: %(fields)s.")
            admin.log_change(request, row, message % words)
        else:
            admin.log_addition(request, row, gettext("Added by the upload of “%(file)s”.") % words)

    def _delete(self, rows: list[models.Model]) -> None:
        admin, kind = self.admin, type(self.admin)
        chosen = self.rows.filter(pk__in=[row.pk for row in rows])
        admin.log_deletions(self.request, rows)
        # Django's delete_queryset() would pass over a soft delete that is written for one row.
        if kind.delete_queryset is ModelAdmin.delete_queryset and (
            kind.delete_model is not ModelAdmin.delete_model
            or self.model.delete is not models.Model.delete
        ):
            for row in rows:
                admin.delete_model(self.request, row)
        else:
            admin.delete_queryset(self.request, chosen)
