"""What serves only older releases: their pickles, cursors and names.

The first release's sort keys are worked out from Django's undocumented `Query`.
"""

import json
import sys
from collections.abc import Iterator
from math import isclose
from typing import Any, Final

from django.db.models import DecimalField, FloatField, JSONField, QuerySet
from django.db.models.expressions import Col

from geonearby.expressions import _measures
from geonearby.query import _compiler, _relations
from geonearby.query._pages import Cursor
from geonearby.query._paging_keys import Keyset

# A project that was written for the first release may have methods of its own by these names.
_GIVING_WAY: Final = (
    "near_any",
    "within_polygon",
    "clusters",
    "aclusters",
    "near_route",
    "anear_route",
)

# Where pickled QuerySets look for classes that have moved.
sys.modules |= {
    "geonearby._locations": _relations,
    "geonearby.expressions._correlated": sys.modules[__name__],
    "geonearby.expressions._locks": _compiler,
    "geonearby.expressions._text_column": _measures,
    "geonearby.query._first_rows.slices": _compiler,
    "geonearby.query._mixing": _compiler,
}
CorrelatedQuery = _compiler.SearchQuery


def let_own_methods_win(subclass: type, ours: type) -> None:
    for name in _GIVING_WAY:
        owners = [base for base in subclass.__mro__ if name in vars(base)]
        if owners[0] is ours and len(owners) > 1:
            setattr(subclass, name, vars(owners[1])[name])


def upgraded_cursor(queryset: QuerySet[Any, Any], fields: list[Any]) -> Cursor:
    """From the first release's, or from one with which the second went on with such a walk."""
    (stored, backwards, inclusive), is_raw = fields[:3], len(fields) > 3
    keyset = Keyset(queryset)
    terms = [keyset.term_of(order) for order in keyset.orders]
    old = dict(zip(_with_values(queryset, terms, is_raw), stored, strict=False))
    values: list[Any] = [
        old.get(key.term) if is_raw else _raw(old.get(key.term), key.field, keyset)
        for key in keyset.keys
    ]
    # Its row, if that is still there, has every digit, today's formula, and the keys that it lacks.
    own = {field.attname: old[field.attname] for field in queryset.model._meta.pk_fields}
    for row in keyset.queryset.filter(**own).prefetch_related(None)[:1]:
        for index, (key, new) in enumerate(zip(keyset.keys, keyset.values(row), strict=True)):
            tolerance = 1e-5 if key.name == key.term else 1e-13  # A distance keeps its name.
            are_floats = type(values[index]) is type(new) is float
            if key.term not in old or (
                are_floats and isclose(values[index], new, rel_tol=tolerance)
            ):
                values[index] = new
    return Cursor(values, backwards, inclusive)


def _with_values(queryset: QuerySet[Any, Any], terms: list[Any], is_raw: bool) -> Iterator[Any]:
    """The first release kept a repeated term, unless it could read that from a row as it was."""
    query, folded = queryset.query, set()
    own = [field.attname for field in queryset.model._meta.pk_fields]
    for term in terms:
        if term not in folded:
            yield term
        if value := query.annotation_select.get(term):
            is_fraction = isinstance(value.output_field, FloatField | DecimalField)
            is_readable = isinstance(value, Col) or _measures.distance_in(value) or not is_fraction
        else:
            is_readable = term in own and not query.values_select
        if is_raw or is_readable:
            folded.add(term)


def _raw(value: object, field: Any, keyset: Keyset) -> object:
    """The first release's cursors held Python's values, not the database's."""
    if value is None:
        return None
    if isinstance(field, JSONField):
        is_bare = keyset.database.family == "sqlite" and type(value) in (int, float, str)
        return value if is_bare else json.dumps(value, ensure_ascii=False)
    return field.get_db_prep_value(field.to_python(value), keyset.database.connection)
