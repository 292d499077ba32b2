"""Models that only the upload's tests have. The fixture `offer` puts one in an admin."""

from django.db import models
from django.test.utils import isolate_apps
from django.utils.translation import gettext_lazy as _

with isolate_apps("tests.testapp"):

    class Sample(models.Model):
        lat = models.FloatField(null=True, blank=True)
        lon = models.FloatField(null=True, blank=True)
        text = models.TextField("note", blank=True)
        code = models.CharField("note", max_length=20, null=True, blank=True)  # noqa: DJ001
        whole = models.BigIntegerField(null=True, blank=True)
        money = models.DecimalField(max_digits=24, decimal_places=3, null=True, blank=True)
        real = models.FloatField(null=True, blank=True)
        day = models.DateField(null=True, blank=True)
        moment = models.DateTimeField(null=True, blank=True)
        clock = models.TimeField(null=True, blank=True)
        span = models.DurationField(null=True, blank=True)
        flag = models.BooleanField(null=True, blank=True, default=True)
        kind = models.CharField(max_length=9, blank=True, choices={"a": "b", "b": "a", "c": "Sea"})
        token = models.UUIDField(null=True, blank=True)
        link = models.URLField(blank=True)
        extras = models.JSONField(null=True, blank=True)

        class Meta:
            app_label = "testapp"

    class Pier(models.Model):
        """A text key, and labels that Django translates."""

        code = models.CharField(max_length=9, primary_key=True)
        name = models.CharField(_("name"), max_length=30, blank=True)
        hours = models.CharField(_("Time"), max_length=30, blank=True, default="")
        day = models.CharField(
            max_length=3, blank=True, choices={"mon": _("Monday"), "tue": _("Tuesday")}
        )
        berths = models.IntegerField(null=True, blank=True, default=1)
        lat = models.FloatField(null=True, blank=True)
        lon = models.FloatField(null=True, blank=True)

        class Meta:
            app_label = "testapp"
