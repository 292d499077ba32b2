"""Uploading a spreadsheet: the ModelAdmin hooks. `views.py` has the steps."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from django.contrib import admin
from django.core import checks
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import URLPattern, path, reverse

from geonearby.admin._upload.defaults import check_defaults
from geonearby.admin._upload.keeper import may_upload
from geonearby.admin._upload.views import upload_view
from geonearby.checks._admin import check_coordinates

if TYPE_CHECKING:
    _Admin = admin.ModelAdmin[Any]
else:
    _Admin = object


class NearbyUploadMixin(_Admin):
    """Adds "Upload a spreadsheet" to the changelist of a `ModelAdmin`.

    Staff see a preview of what the file would change, and no row is saved until they confirm.
    `nearby_upload_defaults` holds the preview's first choices, as keywords of `load_locations`.
    """

    nearby_upload_defaults: Mapping[str, object] = {}

    def check(self, **kwargs: Any) -> list[checks.CheckMessage]:
        found = super().check(**kwargs)
        return [
            *found,
            *(each for each in check_coordinates(self) if each not in found),
            *check_defaults(self),
        ]

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self._nearby_upload_view)
        return [path("nearby/upload/", view, name=_url_name(self)), *super().get_urls()]

    def changelist_view(
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        response = super().changelist_view(request, extra_context)
        if isinstance(response, TemplateResponse) and may_upload(self, request):
            context = response.context_data or {}
            if "cl" in context and not context.get("is_popup"):
                context["nearby_upload_url"] = reverse(
                    f"admin:{_url_name(self)}", current_app=self.admin_site.name
                )
                # Extending the template that was chosen keeps a project's own overrides.
                context["nearby_upload_parent"] = response.resolve_template(response.template_name)
                response.template_name = "geonearby/upload/change_list.html"
        return response

    def _nearby_upload_view(self, request: HttpRequest) -> HttpResponse:
        return upload_view(self, request)


def _url_name(owner: NearbyUploadMixin) -> str:
    return f"{owner.opts.app_label}_{owner.opts.model_name}_nearby_upload"
