"""Fits `NearbyQuerySet` beside the other bases of a project's QuerySet."""

from typing import Any, Final

from django.db.models import QuerySet

# The first release lacks these, so a project that was written for it may have its own.
_GIVING_WAY: Final = ("near_any", "within_polygon", "clusters", "aclusters")


def fit_beside_other_bases(subclass: type[QuerySet[Any]], ours: type) -> None:
    for name in _GIVING_WAY:
        owners = [base for base in subclass.__mro__ if name in vars(base)]
        if owners[0] is ours and len(owners) > 1:
            setattr(subclass, name, vars(owners[1])[name])
    if hasattr(subclass, "select_subclasses"):
        # What django-model-utils copies to a subclass's row. It notes only the last annotate().
        every = property(lambda rows: list(rows.query.annotation_select), lambda rows, names: None)
        setattr(subclass, "_annotated", every)  # noqa: B010
