"""A request's search, with each fault as the reply that DRF should give."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from django.utils.datastructures import MultiValueDict
from rest_framework.exceptions import APIException, ValidationError
from rest_framework.request import Request

from geonearby.places._hook import GeocoderError
from geonearby.places._reading import GEOCODER_DOWN
from geonearby.rest_framework._options import options_of
from geonearby.rest_framework._privacy import may_give
from geonearby.search._parameters import BadParametersError, read_search
from geonearby.search._search import Search

_SEARCH = "_nearby_search"
_NO_BEARING = (
    "This API gives no bearing, as that would tell a row's position. "
    "Its serializer would have to name it in its fields."
)


class GeocoderUnavailable(APIException):
    status_code = 503
    default_code = "geocoder_unavailable"
    default_detail = GEOCODER_DOWN


@contextmanager
def faults_as_replies() -> Iterator[None]:
    try:
        yield
    except BadParametersError as error:
        raise ValidationError(error.messages) from None
    except GeocoderError as error:
        raise GeocoderUnavailable from error


def parameters_of(request: Request, view: object) -> "MultiValueDict[str, str]":
    """Those that the search may read on this view."""
    query = MultiValueDict(dict(request.query_params.lists()))
    if not options_of(view).nearby_polygon:
        query.pop("polygon", None)
    return query


def search_of(request: Request, view: object) -> Search:
    """Read once for each request, as a geocoder is slow."""
    search = search_already_read(view)
    if search is None:
        with faults_as_replies():
            search = read_search(parameters_of(request, view), options_of(view))
        if search.bearing and not may_give("bearing", view):
            raise ValidationError({"bearing": [_NO_BEARING]})
        use_search(view, search)
    return search


def use_search(view: object, search: Search) -> None:
    setattr(view, _SEARCH, search)


def leave_out_the_box(request: Request, view: object) -> None:
    """For a query that applies the viewport itself."""
    use_search(view, replace(search_of(request, view), box=None))


def search_already_read(view: object) -> Search | None:
    return getattr(view, _SEARCH, None)
