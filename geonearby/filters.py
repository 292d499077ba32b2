"""A search among django-filter's filters, for a listing page or an API."""

from typing import Any, Final

from django import forms
from django.db.models import QuerySet
from django.db.models.expressions import Combinable
from django.utils.datastructures import MultiValueDict
from django.utils.translation import gettext, gettext_lazy, pgettext_lazy

from geonearby.geometry._arguments import Length
from geonearby.geometry._earths import MEAN_SPHERE, Earth
from geonearby.places._hook import GeocoderError
from geonearby.places._place import Place
from geonearby.places._reading import GEOCODER_DOWN
from geonearby.query._interface import annotation_names, ordering_of, result_name
from geonearby.search._parameters import BadParametersError, read_search
from geonearby.search._search import Search

try:
    from django_filters import CharFilter, FilterSet, OrderingFilter
except ModuleNotFoundError as error:
    raise ImportError(
        'geonearby.filters needs django-filter: pip install "geonearby[filters]"'
    ) from error

__all__ = ["NearbyFilterSet"]

_SEARCH_FIELDS: Final = ("near", "radius")


class NearbyFilterSet(FilterSet):
    """A django-filter `FilterSet` with the fields `near` and `radius`.

    The search runs after the other filters, on any QuerySet. It gives each row a `distance`, and
    puts the nearest first unless an `OrderingFilter` is used. You can set these attributes:

    - `nearby_default_km` is the radius when the visitor gives none.
    - `nearby_max_km` is the largest radius that a visitor may ask for.
    - `nearby_unit` is the unit of `distance`. A radius with no unit is always in kilometres.
    - `nearby_radius` is an expression that gives each row a radius of its own.
    - `nearby_via` and `nearby_earth` are the QuerySet's `via` and `earth`.
    - `nearby_geocoder` replaces the setting `GEONEARBY_GEOCODER` for this FilterSet.
    """

    near = CharFilter(label=pgettext_lazy("where to search", "Place"))
    radius = CharFilter(
        label=gettext_lazy("Radius"),
        help_text=gettext_lazy("Enter a distance, such as 5 km, 500 m or 3 mi."),
    )

    nearby_default_km: Length | None = None
    nearby_max_km: Length | None = None
    nearby_unit = "km"
    nearby_radius: Combinable | None = None
    nearby_via: str | None = None
    nearby_earth: Earth = MEAN_SPHERE

    queryset: QuerySet[Any]
    _search: Search | None = None  # Set when the form is cleaned, unless the search is refused.

    @property
    def nearby_place(self) -> Place | None:
        """The point that `near` was taken for, or None if there is no search.

        Its `name` is the geocoder's, or else the text that was typed. Its `namesakes` are the
        other places of that name, and each has a `name` that finds it.
        """
        self.is_valid()
        if self._search is None or (centre := self._search.centre) is None:
            return None
        place = centre if isinstance(centre, Place) else Place(*centre)
        name = place.name or self.form.cleaned_data["near"]
        return Place(place.lat, place.lon, name, place.namesakes)

    def get_form_class(self) -> type[forms.Form]:
        base = super().get_form_class()

        def clean(form: forms.Form) -> dict[str, Any] | None:
            self._clean_search(form)
            self._clean_orderings(form)
            return base.clean(form)

        return type(base.__name__, (base,), {"clean": clean})

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if self._search is None:
            return queryset.none()  # Also in a view that is not strict about errors.
        values, orderings = self.form.cleaned_data, self._orderings(self.form)
        for name, value in values.items():
            if name not in {*_SEARCH_FIELDS, *orderings}:
                queryset = self.filters[name].filter(queryset, value)
        queryset = self._search.found(queryset, self)
        for name, ordering in orderings.items():
            if any(values[name] or ()):
                queryset = ordering.filter(queryset, values[name])
                queryset = queryset.order_by(
                    *ordering_of(queryset), "pk"
                )  # So pages don't overlap.
        return queryset

    def _clean_search(self, form: forms.Form) -> None:
        if any(map(form.has_error, _SEARCH_FIELDS)):
            return
        values = map(form.cleaned_data.get, _SEARCH_FIELDS)
        near, radius = ("" if value is None else str(value) for value in values)
        if radius and not near:
            form.add_error("near", gettext("Enter a place to measure the distance from."))
            return
        try:
            self._search = self._read_once(near, radius)
        except BadParametersError as error:
            for name, messages in error.messages.items():
                form.add_error(name, forms.ValidationError(messages[0], code="invalid"))
        except GeocoderError:
            form.add_error("near", forms.ValidationError(GEOCODER_DOWN, "geocoder_unavailable"))

    def _read_once(self, near: str, radius: str) -> Search:
        """DRF's browsable page makes a second FilterSet for a request, and a geocoder is slow."""
        kept = vars(self if self.request is None else self.request)
        searches: dict[object, Search] = kept.setdefault("_nearby_searches", {})
        key = type(self), self.form_prefix, near, radius
        if key not in searches:
            searches[key] = read_search(MultiValueDict({"near": [near], "radius": [radius]}), self)
        return searches[key]

    def _clean_orderings(self, form: forms.Form) -> None:
        if self._search is None or self._search.centre:
            return
        distance = result_name(self.queryset.model, "distance")
        if distance in annotation_names(self.queryset):
            return  # The project's own, which needs no place.
        for name, ordering in self._orderings(form).items():
            terms = map(ordering.get_ordering_value, filter(None, form.cleaned_data[name] or ()))
            if distance in (term.removeprefix("-") for term in terms):
                form.add_error(name, gettext("Enter a place to measure the distance from."))

    def _orderings(self, form: forms.Form) -> dict[str, OrderingFilter]:
        return {
            name: each
            for name, each in self.filters.items()
            if isinstance(each, OrderingFilter) and name in form.cleaned_data
        }
