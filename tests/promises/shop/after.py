"""The same tables, changed as docs/reference/existing-tables.md says."""

from django.db import models
from django.db.models import Q

from geonearby.fields import LatBandField
from geonearby.models import LocationMixin
from geonearby.query import NearbyQuerySet


class Store(LocationMixin):
    name = models.CharField(max_length=200)


class Depot(LocationMixin):
    pass


class Clinic(models.Model):
    latitude = models.DecimalField(max_digits=9, decimal_places=6, null=True)
    longitude = models.DecimalField(max_digits=9, decimal_places=6, null=True)
    lat_band = LatBandField("latitude")
    nearby_fields = ("latitude", "longitude")
    objects = NearbyQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["lat_band", "longitude", "latitude"])]
        constraints = [
            models.CheckConstraint(
                name="clinic_position",
                condition=Q(latitude__isnull=True, longitude__isnull=True)
                | Q(latitude__isnull=False, latitude__range=(-90, 90))
                & Q(longitude__isnull=False, longitude__range=(-180, 180)),
            )
        ]
