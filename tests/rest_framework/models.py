import uuid

from django.db import models

from geonearby.models import LocationMixin


class Event(LocationMixin):
    """A column of each kind that a page may be sorted by."""

    data = models.JSONField(null=True)
    starts = models.DateTimeField(null=True)
    length = models.DurationField(null=True)
    doors = models.TimeField(null=True)
    price = models.DecimalField(max_digits=30, decimal_places=2, null=True)
    rating = models.FloatField(null=True)
    seats = models.BigIntegerField(null=True)
    notes = models.TextField(blank=True)
    code = models.UUIDField(default=uuid.uuid4)
    digest = models.BinaryField(null=True)
    host = models.GenericIPAddressField(null=True)

    class Meta(LocationMixin.Meta):
        app_label = "testapp"


class Seat(LocationMixin):
    pk = models.CompositePrimaryKey("row", "number")
    row = models.CharField(max_length=1)
    number = models.IntegerField()

    class Meta(LocationMixin.Meta):
        app_label = "testapp"
