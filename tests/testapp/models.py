import uuid

from django.db import models

from geonearby.fields import LatBandField
from geonearby.models import LocationMixin
from geonearby.query import NearbyQuerySet


class Brand(models.Model):
    """No coordinates of its own."""

    name = models.CharField(max_length=200)
    objects = NearbyQuerySet.as_manager()

    class Meta:
        ordering = ["name"]

    def __str__(self):
        return self.name


class Tag(models.Model):
    """A plain manager."""

    name = models.CharField(max_length=200)


class Store(LocationMixin):
    name = models.CharField(max_length=200)
    open = models.BooleanField(default=True)
    delivery_km = models.FloatField(null=True, blank=True)
    opened_at = models.DateTimeField(null=True, blank=True)
    brand = models.ForeignKey(Brand, models.CASCADE, null=True, blank=True, related_name="stores")
    tags = models.ManyToManyField(Tag, blank=True, related_name="stores")

    class Meta(LocationMixin.Meta):
        ordering = ["name"]

    def __str__(self):
        return self.name


class OpenStore(Store):
    class Meta:
        proxy = True


class Bakery(Store):
    ovens = models.IntegerField(default=1)


class Product(models.Model):
    name = models.CharField(max_length=200)
    store = models.ForeignKey(Store, models.CASCADE, null=True, blank=True, related_name="products")
    objects = NearbyQuerySet.as_manager()


class Customer(LocationMixin):
    """A UUID key, and a relation to another table with `lat` columns."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    favourite = models.ForeignKey(
        Store, models.SET_NULL, null=True, blank=True, related_name="fans"
    )
    brands = models.ManyToManyField(Brand, blank=True, related_name="customers")


class Clinic(models.Model):
    """An existing table, unchanged."""

    name = models.CharField(max_length=200, blank=True)
    latitude = models.DecimalField(max_digits=9, decimal_places=6, null=True, blank=True)
    longitude = models.DecimalField(max_digits=9, decimal_places=6, null=True, blank=True)
    reach_km = models.DecimalField(max_digits=6, decimal_places=1, null=True, blank=True)
    nearby_fields = ("latitude", "longitude")
    objects = NearbyQuerySet.as_manager()


class BandedClinic(models.Model):
    """An existing table that took the band."""

    latitude = models.DecimalField(max_digits=9, decimal_places=6, null=True)
    longitude = models.DecimalField(max_digits=9, decimal_places=6, null=True)
    band = LatBandField("latitude")
    nearby_fields = ("latitude", "longitude")
    objects = NearbyQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["band", "longitude", "latitude"])]


class Ferry(LocationMixin):
    """Fields with the names that searches annotate."""

    distance = models.IntegerField(default=7)
    bearing = models.IntegerField(default=8)


class Legacy(models.Model):
    """Coordinates kept as text."""

    lat = models.CharField(max_length=30, null=True)  # noqa: DJ001
    lon = models.TextField(null=True)  # noqa: DJ001


class Stop(LocationMixin):
    """A composite key, with a to-many path to other locations and one from a parent."""

    pk = models.CompositePrimaryKey("line", "number")
    line = models.IntegerField()
    number = models.IntegerField()
    sponsor = models.ForeignKey(Brand, models.CASCADE, null=True, related_name="stops")


class IndexedClinic(models.Model):
    """An existing table with an index of its own, and no band."""

    latitude = models.DecimalField(max_digits=9, decimal_places=6, db_index=True)
    longitude = models.DecimalField(max_digits=9, decimal_places=6)
    nearby_fields = ("latitude", "longitude")
    objects = NearbyQuerySet.as_manager()


class Trading(models.Manager):
    def get_queryset(self):
        return super().get_queryset().exclude(is_deleted=True)


class Branch(LocationMixin):
    """Its default manager hides rows."""

    brand = models.ForeignKey(Brand, models.CASCADE, related_name="branches")
    tags = models.ManyToManyField(Tag, related_name="branches")
    store = models.ForeignKey(Store, models.CASCADE, null=True, related_name="+")
    is_deleted = models.BooleanField(default=False)

    objects = Trading.from_queryset(NearbyQuerySet)()
