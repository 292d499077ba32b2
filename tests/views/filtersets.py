"""A FilterSet with each kind of widget."""

import django_filters
from django import forms

from geonearby.filters import NearbyFilterSet
from tests.testapp.models import Brand, Store, Tag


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


def stores_of_the_brand(request):
    return Store.objects.filter(brand=request.GET.get("brand") or 0)


class Changing(django_filters.FilterSet):
    """Its choices and links depend on the request, and its date is typed a part at a time."""

    brand = django_filters.ModelChoiceFilter(label="Brand", queryset=Brand.objects.all())
    menu = django_filters.ModelChoiceFilter("brand__stores", queryset=stores_of_the_brand)
    ticks = django_filters.ModelMultipleChoiceFilter(
        "brand__stores", queryset=stores_of_the_brand, widget=forms.CheckboxSelectMultiple
    )
    open = django_filters.ChoiceFilter(
        choices=[("1", "Open ones")], widget=django_filters.widgets.LinkWidget
    )
    day = django_filters.DateFilter(
        "opened_at__date", label="Day", widget=forms.DateInput({"type": "date"})
    )
