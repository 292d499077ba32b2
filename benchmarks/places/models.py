"""A table for each contender, so that no planner sees another's indexes."""

from django.contrib.gis.db.models import PointField
from django.db import models

from geonearby.models import LocationMixin


class Row(models.Model):
    """What every contender fetches beside the position, and is filtered by."""

    name = models.CharField(max_length=200)
    active = models.BooleanField(default=True, db_index=True)
    brand = models.IntegerField(default=0, db_index=True)
    note = models.CharField(max_length=20, default="")

    class Meta:
        abstract = True

    def __str__(self):
        return self.name


class Place(LocationMixin, Row):
    pass


class TenantPlace(LocationMixin, Row):
    """With the index that the manual gives for a site with many tenants."""

    class Meta(LocationMixin.Meta):
        indexes = [
            *LocationMixin.Meta.indexes,
            models.Index(fields=["brand", "lat_band", "lon", "lat"]),
        ]


class PlainPlace(Row):
    lat = models.FloatField(db_index=True)
    lon = models.FloatField(db_index=True)


class ExtensionPlace(Row):
    """Gets an earthdistance index on PostgreSQL, and a POINT with a SPATIAL index on MariaDB."""

    lat = models.FloatField()
    lon = models.FloatField()


class GeographyPlace(Row):
    point = PointField(geography=True)


class GeometryPlace(Row):
    """For areas and grids, which are flat in degrees. PostGIS is faster there with geometry."""

    point = PointField()


class Customer(models.Model):
    lat = models.FloatField()
    lon = models.FloatField()


class GeographyCustomer(models.Model):
    point = PointField(geography=True)
