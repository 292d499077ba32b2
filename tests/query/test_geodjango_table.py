"""The table in docs/reference/queries.md for people who come from GeoDjango."""

import math
import re

import pytest
from django.contrib.gis.measure import D
from geographiclib.geodesic import Geodesic

from geonearby.geometry import WGS84
from tests import documents
from tests.factories import stores_at
from tests.testapp.models import Store

PAGE = (documents.ROOT / "docs/reference/queries.md").read_text(encoding="utf-8")
SECTION = PAGE.split("## Coming from GeoDjango")[1].split("\n## ")[0]
TABLE = dict(re.findall(r"^\| `(.+)` \| `(.+)` \|$", SECTION, re.MULTILINE))


def test_each_line_gives_what_its_geodjango_call_means(db, geos):
    at = [(48.8606, 2.3376), (48.8584, 2.2945), (48.8049, 2.1204), (2.35, 48.86)]
    louvre, eiffel, versailles, swapped = stores = stores_at(*at)
    names = {
        **{"D": D, "math": math, "WGS84": WGS84, "rows": Store.objects},
        "point": geos.Point(2.35, 48.86, srid=4326),
        "polygon": geos.Polygon.from_bbox((2, 48, 2.3, 49)),
    }
    found = {theirs: list(eval(f"rows.{ours}", names)) for theirs, ours in TABLE.items()}

    measured = found.pop('annotate(distance=Distance("location", point))')
    metres = [Geodesic.WGS84.Inverse(48.86, 2.35, *each)["s12"] for each in at]
    assert measured == stores
    assert [row.distance for row in measured] == pytest.approx(metres, rel=1e-5)
    assert found == {
        "filter(location__dwithin=(point, D(km=5)))": [louvre, eiffel],
        "filter(location__distance_gte=(point, D(km=5)))": [versailles, swapped],
        'order_by(Distance("location", point))[:3]': [louvre, eiffel, versailles],
        "filter(location__intersects=polygon)": [eiffel, versailles],
    }
