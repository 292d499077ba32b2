from django.urls import path
from unfold.admin import ModelAdmin, StackedInline, TabularInline
from unfold.sites import UnfoldAdminSite

from geonearby.admin import NearbyAdminMixin, NearbyInlineMixin
from tests.testapp.models import Brand, Store


class StoreAdmin(NearbyAdminMixin, ModelAdmin):
    list_display = ["name", "open"]
    list_filter = ["open"]
    search_fields = ["name"]
    exclude = ["delivery_km", "opened_at", "brand", "tags"]


class Stacked(NearbyInlineMixin, StackedInline):
    model = Store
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
