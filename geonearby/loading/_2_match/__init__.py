"""Which column fills which field."""

from geonearby.loading._2_match.layout import Column, Field, Layout, has_default
from geonearby.loading._2_match.matcher import Matcher

__all__ = ["Column", "Field", "Layout", "Matcher", "has_default"]
