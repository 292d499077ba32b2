from typing import ClassVar, Self

from django.db import models

from geonearby.models import LocationMixin
from geonearby.query import NearbyQuerySet


class Brand(models.Model):
    distance: float

    objects = NearbyQuerySet.as_manager()

    def __str__(self) -> str:
        return str(self.pk)


class Store(LocationMixin):
    name = models.CharField(max_length=200)
    brand = models.ForeignKey(Brand, models.CASCADE, related_name="stores")

    def __str__(self) -> str:
        return self.name


class Ferry(LocationMixin):
    """Has its own use for the names that a search annotates."""

    distance = models.CharField(max_length=200)

    @property
    def bearing(self) -> str:
        return "north"


class CafeQuerySet(NearbyQuerySet["Cafe"]):
    def at_hand(self) -> Self:
        return self.nearby((48.8584, 2.2945), 1)


class Cafe(LocationMixin):
    objects: ClassVar = CafeQuerySet.as_manager()

    class Meta(LocationMixin.Meta):
        ordering = ["pk"]


class KioskManager(models.Manager["Kiosk"]):
    def busiest(self) -> int:
        return 1


class Kiosk(LocationMixin):
    objects: ClassVar = KioskManager()


class Stall(LocationMixin):
    objects: ClassVar = models.Manager.from_queryset(NearbyQuerySet)()


class Port(LocationMixin):
    bearing = models.IntegerField(null=True)

    def distance(self, other: Self) -> float:
        return self.distance_to(other)
