"""The classes of docs/reference/other-packages.md, on a site of the tests' own."""

from django.urls import path
from unfold.admin import ModelAdmin, TabularInline
from unfold.sites import UnfoldAdminSite

from geonearby.admin import NearbyInlineMixin, NearbyUploadMixin
from tests.neighbours.packages import examples
from tests.testapp.models import Brand, Store

documented = examples.run("from unfold")


class StoreAdmin(NearbyUploadMixin, documented["StoreAdmin"]):
    list_display = ["name", "open"]
    list_filter = ["open"]
    exclude = ["delivery_km", "opened_at", "brand", "tags"]


class Stacked(documented["StoreInline"]):
    fields = ["name", "lat", "lon"]
    extra = 0


class Tabular(NearbyInlineMixin, TabularInline):
    model = Store
    fields = ["name", "lat", "lon"]
    extra = 0


site = UnfoldAdminSite(name="staff")
site.register(Store, StoreAdmin)
site.register(Brand, ModelAdmin, inlines=[Stacked, Tabular])

urlpatterns = [path("staff/", site.urls)]
