"""The docs' models as they stand, and others to go with them."""

# ruff: noqa: F821
from django.db import models
from simple_history.models import HistoricalRecords

from geonearby.fields import LatBandField
from geonearby.models import LocationMixin
from geonearby.query import NearbyQuerySet
from tests.neighbours.packages import examples

for example in ["import LocationMixin", "Shop(", "Cafe(", "Venue(", "Sight("]:
    examples.run(example, globals())


class Theatre(Venue):
    seats = models.IntegerField(default=300)


class Museum(Sight):
    rooms = models.IntegerField(default=12)


class Chain(SafeDeleteModel):
    shops = models.ManyToManyField(Shop)
    objects = SafeDeleteManager.from_queryset(ShopQuerySet)()


class Kiosk(LocationMixin):
    history = HistoricalRecords()


class Surgery(models.Model):
    latitude = models.FloatField(null=True)
    longitude = models.FloatField(null=True)
    band = LatBandField("latitude")
    nearby_fields = ("latitude", "longitude")
    objects = NearbyQuerySet.as_manager()
    history = HistoricalRecords()

    class Meta:
        indexes = [models.Index(fields=["band", "longitude", "latitude"])]
