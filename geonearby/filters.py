"""A search among django-filter's filters, for a listing page or an API."""

from typing import Any, Final

from django import forms
from django.core.validators import EMPTY_VALUES
from django.db.models import QuerySet
from django.utils.translation import gettext, gettext_lazy, pgettext_lazy

from geonearby.geometry import Point
from geonearby.geometry._arguments import kilometres, km_per
from geonearby.parsing._distance import read_distance
from geonearby.places._place import Place
from geonearby.places._reading import read_location
from geonearby.query._interface import annotation_names, in_total_order, ordering_of, result_name
from geonearby.search._options import RadiusLimits, SearchOptions
from geonearby.search._search import Search

try:
    from django_filters import CharFilter, FilterSet, OrderingFilter
except ModuleNotFoundError as error:
    raise ImportError(
        'geonearby.filters needs django-filter: pip install "geonearby[filters]"'
    ) from error

__all__ = ["NearbyFilterSet"]

_SEARCH_FIELDS: Final = ("near", "radius")


class NearbyFilterSet(SearchOptions, FilterSet):
    """A django-filter `FilterSet` with the fields `near` and `radius`.

    The search runs after the other filters, on any QuerySet. It gives each row a `distance`, and
    puts the nearest first unless an `OrderingFilter` is used. It takes the search options.
    """

    near = CharFilter(label=pgettext_lazy("where to search", "Place"))
    radius = CharFilter(
        label=gettext_lazy("Radius"),
        help_text=gettext_lazy("Enter a distance, such as 5 km, 500 m or 3 mi."),
    )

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
        queryset = self._search.found(queryset)
        for name, ordering in orderings.items():
            if any(values[name] or ()):
                queryset = ordering.filter(queryset, values[name])
                queryset = in_total_order(queryset, ordering_of(queryset))
        return queryset

    def _clean_search(self, form: forms.Form) -> None:
        if any(map(form.has_error, _SEARCH_FIELDS)):
            return
        near, radius = map(form.cleaned_data.get, _SEARCH_FIELDS)
        if radius not in EMPTY_VALUES and not near:
            form.add_error("near", gettext("Enter a place to measure the distance from."))
            return
        limits = RadiusLimits.of(self)
        try:
            km = limits.radius_km(_in_km(radius, self.nearby_unit), self.nearby_unit)
            self._search = Search(self, self._centre(str(near)) if near else None, km)
        except ValueError as error:
            form.add_error("radius", forms.ValidationError(str(error), code="invalid"))
        except forms.ValidationError as error:
            form.add_error("near", error)

    def _centre(self, near: str) -> Point:
        """DRF's browsable page makes a second FilterSet for a request, and a geocoder is slow."""
        holder = vars(self if self.request is None else self.request)
        centres: dict[object, Point] = holder.setdefault("_nearby_centres", {})
        if (key := (type(self), near)) not in centres:
            centres[key] = read_location(near, self)
        return centres[key]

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


def _in_km(radius: object, unit: str) -> float | None:
    if radius in EMPTY_VALUES:
        return None
    if isinstance(radius, str):
        return read_distance(radius, unit)[0]
    return kilometres(radius, "radius") * km_per(unit)  # From a NumberFilter.
