"""The rule that a stored position is whole and in range. Part of the stored format."""

from typing import Final

from django.db.models import BaseConstraint, Q
from django.utils.translation import gettext_lazy

HALF_A_POSITION: Final = gettext_lazy("Give both a latitude and a longitude, or neither.")
# A CHECK passes on NULL, so the ranges alone would let half a position through.
POSITION_RULE: Final = Q(lat__isnull=True, lon__isnull=True) | Q(
    lat__isnull=False, lon__isnull=False, lat__range=(-90, 90), lon__range=(-180, 180)
)


def is_position_check(constraint: BaseConstraint) -> bool:
    return getattr(constraint, "condition", None) == POSITION_RULE
