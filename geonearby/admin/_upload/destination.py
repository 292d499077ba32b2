"""What the ModelAdmin lets this user see and fill."""

from functools import cached_property
from typing import Any

from django.db import models
from django.http import HttpRequest
from django.utils.text import capfirst

from geonearby.admin._upload.page import Page
from geonearby.loading._interface import (
    Destination,
    Field,
    Options,
    Rows,
    loadable_fields,
    parse_options,
)
from geonearby.places._hook import asks_no_server, configured_geocoder
from geonearby.query._interface import without_order


def may_upload(admin: Any, request: HttpRequest) -> bool:
    return bool(admin.has_add_permission(request) or admin.has_change_permission(request))


class AdminDestination(Destination):
    names_related_rows = True

    def __init__(self, admin: Any, request: HttpRequest) -> None:
        super().__init__(admin.model)
        self.admin, self.request = admin, request
        self.may_view: bool = admin.has_view_or_change_permission(request)
        self.may_look_up = bool(configured_geocoder(admin)) and asks_no_server(admin)
        self.own_rows: Rows = without_order(admin.get_queryset(request).using(self.database))
        # Someone who may only add is shown no stored row.
        self.rows = self.own_rows if self.may_view else self.own_rows.none()
        self.add_page = page = Page(admin, request, None)
        names = {*self.axes, *page.editable}
        if row := self.rows.first():  # Each row's own page then decides what it may fill.
            names |= {*Page(admin, request, row).editable}
        shown = set(admin.get_readonly_fields(request))
        self.fields = {
            name: field
            for name, field in loadable_fields(self.model).items()
            if not isinstance(field, models.FileField)
            # A unique field that is read-only can still identify a row.
            if name in names
            or (field.unique and name in shown)
            or field is self.model._meta.auto_field
            or (field.primary_key and admin.nearby_download)
        }
        self.required = [
            self.fields[name]
            for name, field in page.editable.items()
            if name in self.fields and field.required and page.shown[name].initial in (None, "")
        ]

    @cached_property
    def defaults(self) -> Options:
        return parse_options(**self.admin.nearby_upload_defaults)

    def label(self, name: str) -> str:
        field: Any = self.model._meta.get_field(name)
        return str(capfirst(field.verbose_name))

    def related_rows(self, field: Field) -> Rows:
        """The add page's choices, or else those that the user's rows have."""
        others = self.related_rows_in_use(field)
        rows: Rows = getattr(self.add_page.editable.get(field.name), "queryset", others)
        return rows
