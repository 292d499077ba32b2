"""A table for each contender, so that no planner sees another's indexes."""

from django.contrib.gis.db.models import PointField
from django.db import models

from geonearby.models import LocationMixin


class Row(models.Model):
    """What every contender fetches beside the position. Few rows share a lot."""

    name = models.CharField(max_length=200)
    lot = models.IntegerField(default=0)
    indexed_lot = models.IntegerField(default=0, db_index=True)

    class Meta:
        abstract = True


class Place(LocationMixin, Row):
    pass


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
