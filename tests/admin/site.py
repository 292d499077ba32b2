"""An admin site with one of each kind of model. Tests vary it with the `configure` fixture."""

from django.contrib import admin

from geonearby.admin import NearbyAdmin, NearbyAdminMixin, NearbyInlineMixin, NearbyUploadMixin
from tests.testapp.models import Bakery, Brand, Clinic, Customer, Ferry, Product, Store

site = admin.AdminSite(name="staff")


@admin.action
def rename(model_admin, request, queryset):
    queryset.update(name="renamed")


@admin.register(Store, site=site)
class StoreAdmin(NearbyUploadMixin, NearbyAdmin):
    list_display = ["name", "open"]
    list_filter = ["open", "brand", "tags"]
    search_fields = ["name"]
    fields = ["name", "lat", "lon", "open"]
    actions = [rename]


class StoreInline(NearbyInlineMixin, admin.StackedInline):
    model = Store
    fields = ["name", "lat", "lon"]
    extra = 0


class TabularStoreInline(NearbyInlineMixin, admin.TabularInline):
    model = Store
    fields = ["name", "lat", "lon"]
    extra = 0


@admin.register(Brand, site=site)
class BrandAdmin(NearbyAdmin):
    nearby_via = "stores"
    list_display = ["name"]
    list_filter = ["stores__open"]
    search_fields = ["name"]
    inlines = [StoreInline]
    actions = [rename]


@admin.register(Product, site=site)
class ProductAdmin(NearbyAdminMixin, admin.ModelAdmin):
    nearby_via = "store"
    list_display = ["name"]
    list_filter = ["store__open"]
    search_fields = ["name"]
    autocomplete_fields = ["store"]
    actions = [rename]


@admin.register(Clinic, site=site)
class ClinicAdmin(NearbyAdminMixin, NearbyUploadMixin, admin.ModelAdmin):
    list_display = ["name"]
    actions = [rename]


@admin.register(Customer, site=site)
class CustomerAdmin(NearbyUploadMixin, NearbyAdmin):
    fields = [("lat", "lon"), "favourite"]
    raw_id_fields = ["favourite"]


site.register(Ferry, NearbyAdmin, list_display=["distance"])


@admin.register(Bakery, site=site)
class BakeryAdmin(NearbyUploadMixin, admin.ModelAdmin):
    """The upload alone, with every field."""
