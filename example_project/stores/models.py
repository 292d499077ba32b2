from django.db import models

from geonearby.models import LocationMixin


class Store(LocationMixin):
    """A demo store, named after its GeoNames town."""

    name = models.CharField(max_length=200)
    country = models.CharField(max_length=2, blank=True)
    population = models.PositiveIntegerField(default=0)
    geonames_id = models.PositiveIntegerField(null=True, unique=True, editable=False)

    distance: float  # Annotated by searches.

    def __str__(self) -> str:
        return self.name
