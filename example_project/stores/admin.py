from django.contrib import admin

from example_project.stores.models import Store
from geonearby.admin import NearbyAdmin, NearbyUploadMixin


@admin.register(Store)
class StoreAdmin(NearbyUploadMixin, NearbyAdmin):
    list_display = ["name", "country", "population", "lat", "lon"]
    fields = ["name", "country", "population", "lat", "lon"]
    search_fields = ["name"]
    ordering = ["-population"]
    list_per_page = 25
