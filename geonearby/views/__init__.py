"""A store locator: `path("stores/", LocatorView.as_view(model=Store))`."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Final

from django.core.exceptions import ImproperlyConfigured
from django.db.models import Model, QuerySet
from django.forms import Media
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.generic import TemplateView

from geonearby.forms import _maps
from geonearby.geometry._boxes import viewport_boxes
from geonearby.places._hook import GeocoderError
from geonearby.places._reading import GEOCODER_DOWN
from geonearby.query._interface import check_searchable
from geonearby.search._options import SearchOptions
from geonearby.search._parameters import (
    BadParametersError,
    Parameters,
    read_box,
    read_radius,
    read_viewport,
)
from geonearby.search._search import Search
from geonearby.views._filters import Filters
from geonearby.views._places import NotFoundError, PlaceFinder
from geonearby.views._radii import radii
from geonearby.views._results import Pager

if TYPE_CHECKING:
    from django_filters import FilterSet

__all__ = ["LocatorView"]

# What the templates write out, which a project's `string_if_invalid` must not stand in for.
_NO_ANSWER: Final[dict[str, object]] = dict.fromkeys(
    ["errors", "summary", "centre", "km", "box", "place"], ""
)


class LocatorView(SearchOptions, TemplateView):
    """A store locator: a page with a search form, a list of results and a map.

    Set these attributes, and any of the search options, on a subclass or in `as_view()`:

    - `model` or `queryset` gives the rows to search.
    - `template_name` is the page's template, and `paginate_by` is the number of rows on a page.
    - `nearby_radii` are the radii on offer, in `nearby_unit`.
    - `nearby_search_fields` are the rows' own fields that a visitor may type in place of a town.
    - `nearby_filterset` is a django-filter `FilterSet`, whose fields the page shows and applies.
    """

    template_name = "geonearby/locator.html"
    model: type[Model] | None = None
    queryset: QuerySet[Any] | None = None
    paginate_by = 20
    nearby_radii: Sequence[float] = (5, 10, 25, 100, 500)
    nearby_search_fields: Sequence[str] = ()
    nearby_filterset: "type[FilterSet] | None" = None

    def get_queryset(self) -> QuerySet[Any]:
        """Returns every row that this visitor may see, in the list or on the map.

        Override it to choose the rows by the request.
        """
        if self.queryset is not None:
            return self.queryset.all()
        if self.model is None:
            raise ImproperlyConfigured(f"{type(self).__name__} needs a model or a queryset.")
        return self.model._default_manager.all()

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        rows = self.get_queryset()
        check_searchable(rows.model, self.nearby_via)
        filters, near = Filters(rows, self), request.GET.get("near", "").strip()
        places = PlaceFinder(rows, self, filters)
        # Scripts ask the page's own URL, so whatever guards or filters the page holds for them too.
        if request.GET.get("format") == "clusters" and _maps.enabled():
            return self._clusters(filters.rows)
        if request.GET.get("format") == "suggestions":
            return JsonResponse({"suggestions": places.suggestions(near)})

        answer: dict[str, object]
        try:
            answer, status = self._answer(filters, places, near), 200
        except BadParametersError as error:
            answer, status = {"errors": [each[0] for each in error.messages.values()]}, 400
        except NotFoundError as error:
            answer, status = {"errors": [error.message], "offers": error.offers}, 400
        except GeocoderError:
            answer, status = {"errors": [GEOCODER_DOWN]}, 503
        locator = _NO_ANSWER | {
            **answer,
            "near": near,
            "query": request.GET,
            "names": rows.model._meta.verbose_name_plural,
            "unit": self.nearby_unit,
            "radii": radii(self),
            "takes_names": places.takes_names,
            "filters": filters.form,
            "map": _maps.options(),
            "media": _media() + filters.form.media,
        }
        context = self.get_context_data(**kwargs, locator=locator)
        return self.render_to_response(context, status=status)

    def _answer(self, filters: Filters, places: PlaceFinder, near: str) -> dict[str, object]:
        parameters = Parameters(self.request.GET)
        if errors := filters.errors():
            parameters.refuse("filters", " ".join(errors))
        pager = Pager(filters.rows, self, parameters)
        parameters.read("near", str)
        # These are read first, as a search that fails anyway is not worth a geocoder's call.
        # The API's other parameters stay free for a project's own filters.
        km = read_radius(parameters, self) if near else math.inf
        box = None if near else parameters.read("bbox", read_box)
        parameters.raise_errors()
        answer: dict[str, object] = {"first_added": pager.size - self.paginate_by + 1}
        if box:
            parts = viewport_boxes(*box)  # Within one world, as a map can't draw just any number.
            box = parts[0]._replace(east=parts[-1].east)
            return answer | pager.inside(box)._asdict() | {"box": ",".join(map(str, box))}
        if not near:
            found = pager.everything()
            return answer | found._asdict() | {"shows_intro": bool(found.results)}

        taken = places.find(near)
        found, centre = (
            pager.nearest(Search(self, taken.centre, km)),
            _maps.point_text(taken.centre),
        )
        row_there = next((each.row for each in found.results if each.position == centre), None)
        return (
            answer
            | found._asdict()
            | {
                "centre": centre,
                "km": km if km < math.inf else None,
                "place": taken.name or row_there or centre,
                "is_from_its_centre": taken.is_rough,
                "offers": taken.offers,
            }
        )

    def _clusters(self, rows: QuerySet[Any]) -> JsonResponse:
        try:
            viewport = read_viewport(self.request.GET)
        except BadParametersError as error:
            return JsonResponse(error.messages, status=400)
        clusters = viewport.clusters(rows, self.nearby_via)
        shown = [{"at": [c.lat, c.lon], "count": c.count, "box": c.box} for c in clusters]
        return JsonResponse({"clusters": shown})


def _media() -> Media:
    styles = ["geonearby/locator.css"]
    scripts = [
        f"geonearby/{name}.js" for name in ("locator-controls", "locator-suggestions", "locator")
    ]
    if _maps.enabled():
        leaflet = f"{_maps.LEAFLET_APP}/leaflet"
        styles = [f"{leaflet}.css", *styles, "geonearby/locator-map.css"]
        own = [f"geonearby/{name}.js" for name in ("maps", "locator-pins", "locator-map")]
        scripts = [f"{leaflet}.js", *own, *scripts]
    return Media(css={"all": styles}, js=scripts)
