"""A whole store locator: `path("stores/", LocatorView.as_view(model=Store))`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Final, NamedTuple

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.datastructures import MultiValueDict
from django.utils.translation import gettext, gettext_lazy
from django.views.generic import TemplateView

from geonearby.forms import _maps
from geonearby.forms._parameters import BadParametersError, Parameters, read_search, read_viewport
from geonearby.forms._places import GEOCODER_DOWN
from geonearby.forms._search import Search
from geonearby.geocoders._hook import GeocoderError, configured_geocoder
from geonearby.geometry import Point
from geonearby.geometry._arguments import Length, kilometres, km_per
from geonearby.geometry._earths import MEAN_SPHERE, Earth
from geonearby.parsing import parse_distance, parse_point
from geonearby.parsing._errors import NotAPointError
from geonearby.query._interface import (
    LAT,
    LON,
    check_searchable,
    result_name,
    with_position,
)

__all__ = ["LocatorView"]

_MOST_ROWS: Final = 1000  # A page costs the rows before it, so the pages end here.
_COMPASS: Final = (
    gettext_lazy("north"),
    gettext_lazy("north-east"),
    gettext_lazy("east"),
    gettext_lazy("south-east"),
    gettext_lazy("south"),
    gettext_lazy("south-west"),
    gettext_lazy("west"),
    gettext_lazy("north-west"),
)


class _Result(NamedTuple):
    number: int
    row: Model
    position: str
    distance: float
    direction: str


class _Found(NamedTuple):
    centre: str = ""
    km: float | None = None
    results: Sequence[_Result] = ()
    has_more: bool = False
    previous_page: int | None = None
    next_page: int | None = None


class _Radius(NamedTuple):
    value: str  # What the form sends. It is blank for any distance.
    length: float  # In the view's unit.
    selected: bool


class LocatorView(TemplateView):
    """A search form, a list and a map of the rows that `get_queryset()` gives."""

    template_name = "geonearby/locator.html"
    model: type[Model] | None = None
    queryset: QuerySet[Any] | None = None
    paginate_by = 20
    nearby_unit = "km"
    nearby_radii: Sequence[float] = (5, 10, 25, 100, 500)
    nearby_default_km: Length | None = None
    nearby_max_km: Length | None = None
    nearby_via: str | None = None
    nearby_earth: Earth = MEAN_SPHERE

    @cached_property
    def nearby_geocoder(self) -> Callable[[str], object] | str | None:
        return getattr(settings, "GEONEARBY_GEOCODER", None)

    def get_queryset(self) -> QuerySet[Any]:
        """Every row that this visitor may see, in the list or on the map."""
        if self.queryset is not None:
            return self.queryset.all()
        if self.model is None:
            raise ImproperlyConfigured(f"{type(self).__name__} needs a model or a queryset.")
        return self.model._default_manager.all()

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        rows = self.get_queryset()
        check_searchable(rows.model, self.nearby_via)
        # The map asks the page's own URL, so whatever guards or filters the page holds for it too.
        if request.GET.get("format") == "clusters" and _maps.enabled():
            return self._clusters(rows)

        near, found, errors, status = request.GET.get("near", "").strip(), _Found(), [], 200
        try:
            if near:
                page = self._page_number()
                found = self._found(rows, read_search(self._asked(), self), page)
        except BadParametersError as error:
            errors, status = [each[0] for each in error.messages.values()], 400
            if not configured_geocoder(self) and _is_a_name(near):
                errors.insert(0, gettext("This site doesn't look up place names."))
        except GeocoderError:
            errors, status = [str(GEOCODER_DOWN)], 503
        locator = found._asdict() | {
            "near": near,
            "errors": errors,
            "is_empty": not found.results and not rows.exists(),
            "name": rows.model._meta.verbose_name,
            "names": rows.model._meta.verbose_name_plural,
            "unit": self.nearby_unit,
            "radii": self._radii(),
            "takes_names": bool(configured_geocoder(self)),
            "map": _maps.options(),
            "media": _maps.media("locator.js"),
        }
        context = self.get_context_data(**kwargs, locator=locator)
        return self.render_to_response(context, status=status)

    def _asked(self) -> "MultiValueDict[str, str]":
        """The API's other parameters stay free for a project's own filters."""
        return MultiValueDict({name: self.request.GET.getlist(name) for name in ("near", "radius")})

    def _page_number(self) -> int:
        def checked(text: str) -> int:
            if text not in map(str, range(1, self._last_page + 1)):
                refusal = gettext("The page must be a number from 1 to %(last)s.")
                raise ValueError(refusal % {"last": self._last_page})
            return int(text)

        parameters = Parameters(self.request.GET)
        page = parameters.read("page", checked)
        parameters.raise_errors()
        return page or 1

    @property
    def _last_page(self) -> int:
        return math.ceil(_MOST_ROWS / self.paginate_by)

    def _found(self, rows: QuerySet[Any], search: Search, page: int) -> _Found:
        assert search.centre
        distance, bearing = (result_name(rows.model, name) for name in ("distance", "bearing"))
        rows = replace(search, bearing=True).found(rows, self)
        start, stop = (page - 1) * self.paginate_by, page * self.paginate_by
        # One more row tells whether there is a next page. A count would read the whole circle.
        found = list(with_position(rows, self.nearby_via, distance)[start : stop + 1])
        results = [
            _Result(
                number,
                row,
                _maps.point_text(Point(getattr(row, LAT), getattr(row, LON))),
                getattr(row, distance),
                _direction(
                    search.centre,
                    getattr(row, distance) * km_per(search.unit),
                    getattr(row, bearing),
                ),
            )
            for number, row in enumerate(found[: self.paginate_by], start + 1)
        ]
        has_more = len(found) > len(results)
        return _Found(
            centre=_maps.point_text(search.centre),
            km=search.km if search.km < math.inf else None,
            results=results,
            has_more=has_more,
            previous_page=page - 1,
            next_page=page + 1 if has_more and page < self._last_page else None,
        )

    def _radii(self) -> list[_Radius]:
        """The view's own, what a blank radius means, and the one that was asked for."""
        unit, per = self.nearby_unit, km_per(self.nearby_unit)
        usual = read_search(MultiValueDict(), self).km
        most = math.inf if self.nearby_max_km is None else kilometres(self.nearby_max_km, "km")
        asked = Parameters(self.request.GET).read("radius", parse_distance)
        chosen = usual if asked is None or asked > most else asked
        offered = [length * per for length in self.nearby_radii if length * per <= most]
        # Twelve digits make 25 mi one option, however it was worked out.
        texts = {km: f"{km / per:.12g}" for km in sorted([*offered, usual, chosen])}
        return [
            _Radius("" if text == "inf" else text + unit, float(text), text == texts[chosen])
            for text in dict.fromkeys(texts.values())
        ]

    def _clusters(self, rows: QuerySet[Any]) -> JsonResponse:
        try:
            viewport = read_viewport(self.request.GET)
        except BadParametersError as error:
            return JsonResponse(error.messages, status=400)
        clusters = viewport.clusters(rows, self.nearby_via)
        shown = [{"at": [c.lat, c.lon], "count": c.count, "box": c.box} for c in clusters]
        return JsonResponse({"clusters": shown})


def _is_a_name(text: str) -> bool:
    try:
        parse_point(text)
    except ValueError as error:
        return isinstance(error, NotAPointError)
    return False


def _direction(centre: Point, km: float, bearing: float) -> str:
    if km < 0.001:
        return ""
    if abs(centre.lat) == 90:  # A pole has no east or west.
        bearing = 180 if centre.lat > 0 else 0
    return str(_COMPASS[round(bearing / 45) % 8])
