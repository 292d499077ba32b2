from django.contrib import admin

from benchmarks.places.models import Place
from geonearby.admin import NearbyAdminMixin


class PlaceAdmin(NearbyAdminMixin, admin.ModelAdmin):
    list_display = ["name", "note"]
    search_fields = ["name"]

    def get_queryset(self, request):
        return super().get_queryset(request).using(request.alias)


admin.site.register(Place, PlaceAdmin)
