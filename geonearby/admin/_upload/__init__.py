"""Uploading a spreadsheet: the ModelAdmin hooks. `views.py` has the steps."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from django.contrib import admin
from django.core import checks
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import URLPattern, path, reverse

from geonearby.admin._upload.defaults import check_defaults
from geonearby.admin._upload.destination import may_upload
from geonearby.admin._upload.download import download_view, may_download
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
    `nearby_download` adds a link to download the rows as a workbook that the upload takes.
    """

    nearby_upload_defaults: Mapping[str, object] = {}
    nearby_download: bool = False

    def check(self, **kwargs: Any) -> list[checks.CheckMessage]:
        found = super().check(**kwargs)
        return [
            *found,
            *(each for each in check_coordinates(self) if each not in found),
            *check_defaults(self),
        ]

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(partial(upload_view, self))
        urls = [path("nearby/upload/", view, name=_url_name(self, "upload"))]
        if self.nearby_download:
            download = self.admin_site.admin_view(partial(download_view, self))
            urls.append(path("nearby/download/", download, name=_url_name(self, "download")))
        return [*urls, *super().get_urls()]

    def changelist_view(
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        response = super().changelist_view(request, extra_context)
        links = {"upload": may_upload(self, request), "download": may_download(self, request)}
        if isinstance(response, TemplateResponse) and any(links.values()):
            context = response.context_data or {}
            if "cl" in context and not context.get("is_popup"):
                for link in filter(links.get, links):
                    context[f"nearby_{link}_url"] = reverse(
                        f"admin:{_url_name(self, link)}", current_app=self.admin_site.name
                    )
                # Extending the template that was chosen keeps a project's own overrides.
                context["nearby_upload_parent"] = response.resolve_template(response.template_name)
                response.template_name = "geonearby/upload/change_list.html"
        return response


def _url_name(owner: NearbyUploadMixin, view: str) -> str:
    return f"{owner.opts.app_label}_{owner.opts.model_name}_nearby_{view}"
