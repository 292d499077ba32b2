"""Models with what a loader must respect. `conftest.py` installs them and makes their tables."""

import uuid

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models.functions import Lower
from django.utils.text import slugify

from geonearby.models import LocationMixin


class Chain(models.Model):
    name = models.CharField(max_length=50)
    code = models.CharField(max_length=10, unique=True, null=True, blank=True)
    trading = models.BooleanField(default=True)

    class Meta:
        app_label = "depots"


class Depot(LocationMixin):
    class Size(models.IntegerChoices):
        SMALL = 1, "Corner shop"
        LARGE = 2, "Superstore"

    name = models.CharField(max_length=30)
    code = models.CharField("branch number", max_length=10, unique=True, null=True, blank=True)
    postcode = models.CharField(max_length=20, blank=True)
    address = models.CharField(max_length=200, blank=True)
    note = models.TextField(blank=True)
    open = models.BooleanField(default=True)
    size = models.IntegerField(choices=Size, null=True, blank=True)
    staff = models.IntegerField(null=True, blank=True)
    floors = models.IntegerField(db_default=1)
    turnover = models.DecimalField(max_digits=12, decimal_places=3, null=True, blank=True)
    rating = models.FloatField(null=True, blank=True)
    opened = models.DateField(null=True, blank=True)
    checked = models.DateTimeField(null=True, blank=True)
    closes = models.TimeField(null=True, blank=True)
    extras = models.JSONField(null=True, blank=True)
    token = models.UUIDField(default=uuid.uuid4)
    created = models.DateTimeField(auto_now_add=True)
    chain = models.ForeignKey(
        Chain, models.PROTECT, null=True, blank=True, limit_choices_to={"trading": True}
    )

    class Meta(LocationMixin.Meta):
        app_label = "depots"
        constraints = [
            *LocationMixin.Meta.constraints,
            models.CheckConstraint(
                name="depot_staff",
                condition=models.Q(staff__gte=0),
                violation_error_message="Staff can't be negative.",
            ),
        ]

    def clean(self):
        if self.size == self.Size.LARGE and self.staff == 0:
            raise ValidationError({"staff": "A superstore needs staff."})


class OpenOnly(models.Manager):
    def get_queryset(self):
        return super().get_queryset().filter(open=True)


class OpenDepot(Depot):
    objects = OpenOnly()

    class Meta:
        app_label = "depots"
        proxy = True


class ColdDepot(Depot):
    degrees = models.IntegerField(default=-18)

    class Meta:
        app_label = "depots"


class Kiosk(LocationMixin):
    """Constraints that MariaDB does not enforce."""

    name = models.CharField(max_length=30)
    town = models.CharField(max_length=30, blank=True)
    main = models.BooleanField(default=False)

    class Meta(LocationMixin.Meta):
        app_label = "depots"
        constraints = [
            *LocationMixin.Meta.constraints,
            models.UniqueConstraint(Lower("name"), name="kiosk_name"),
            models.UniqueConstraint(
                fields=["town"], condition=models.Q(main=True), name="one_main"
            ),
        ]


class Stall(LocationMixin):
    """Its own save() fills a required, unique field."""

    name = models.CharField(max_length=30)
    slug = models.SlugField(unique=True)
    market = models.CharField(max_length=30, blank=True)
    pitch = models.IntegerField(null=True, blank=True)

    class Meta(LocationMixin.Meta):
        app_label = "depots"
        unique_together = [("market", "pitch")]

    def save(self, **kwargs):
        self.slug = slugify(self.name)
        super().save(**kwargs)


class Delivery(models.Model):
    depot = models.ForeignKey(Depot, models.CASCADE)

    class Meta:
        app_label = "depots"
        verbose_name_plural = "deliveries"


class Lease(models.Model):
    depot = models.ForeignKey(Depot, models.PROTECT)

    class Meta:
        app_label = "depots"


class Pump(LocationMixin):
    """It has a time of its last change, a field that clean() derives, and a tree."""

    name = models.CharField(max_length=30)
    label = models.CharField(max_length=30, blank=True)
    edited = models.DateTimeField(auto_now=True)
    fed_by = models.ForeignKey("self", models.CASCADE, null=True, blank=True)

    class Meta(LocationMixin.Meta):
        app_label = "depots"

    def clean(self):
        self.label = f"Pump at {self.lat:g}"


class Berth(LocationMixin):
    pk = models.CompositePrimaryKey("port", "number")
    port = models.CharField(max_length=10)
    number = models.IntegerField()

    class Meta(LocationMixin.Meta):
        app_label = "depots"


class Fair(LocationMixin):
    name = models.CharField(max_length=30, unique_for_date="day")
    day = models.DateField()

    class Meta(LocationMixin.Meta):
        app_label = "depots"


class Plan(LocationMixin):
    """It has no table."""

    class Meta:
        app_label = "depots"
        managed = False


class Buoy(models.Model):
    """Its own columns, which must be filled, and a text key."""

    code = models.CharField(max_length=10, primary_key=True)
    name = models.CharField(max_length=30, blank=True)
    northing = models.DecimalField(max_digits=6, decimal_places=4)
    easting = models.DecimalField(max_digits=7, decimal_places=4)
    nearby_fields = ("northing", "easting")

    class Meta:
        app_label = "depots"
