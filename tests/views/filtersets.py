"""A FilterSet with each kind of widget."""

import django_filters
from django import forms

from geonearby.filters import NearbyFilterSet
from tests.testapp.models import Brand, Tag


class Everything(NearbyFilterSet):
    open = django_filters.BooleanFilter(label="Open on Sundays", widget=forms.CheckboxInput)
    tags = django_filters.ModelMultipleChoiceFilter(
        "tags", label="Services", queryset=Tag.objects.all(), widget=forms.CheckboxSelectMultiple
    )
    brand = django_filters.ModelChoiceFilter(label="Brand", queryset=Brand.objects.all())
    name = django_filters.MultipleChoiceFilter(
        label="Names", choices=[(name, name) for name in ("Near", "Middling", "Far")]
    )
    reach = django_filters.RangeFilter("delivery_km", label="Delivers within")
    order = django_filters.OrderingFilter(fields=["distance", "name"])

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.form.fields["tags"].label_from_instance = lambda tag: tag.name
