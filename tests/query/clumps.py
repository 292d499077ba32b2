"""A table like a real one at its worst: thousands of rows within metres, and empty oceans."""

import math
import random

from django.db import connection
from hypothesis import strategies as st

from tests import oracle, plans
from tests.testapp.models import BandedClinic, Brand, Clinic, IndexedClinic, Product, Store

# A centre, a number of rows, and their spread in degrees.
CLUMPS = [
    ((51.5, -0.12), 1200, 0.0001),  # On the edge of a band.
    ((51.52, -0.1), 1000, 0),
    ((51.45, -0.5), 500, 0.4),
    ((-17.0, 180.0), 300, 0.0002),
    ((-16.5, 179.9), 100, 0.5),
    ((90.0, 0.0), 150, 0.0001),
    ((-89.9, 40.0), 50, 0.2),
    ((0.0, 0.0), 60, 0.00001),
    ((-27.1, -109.4), 3, 0.1),
]


def positions():
    rng = random.Random(0)
    found = [
        (
            max(-90, min(lat + rng.gauss(0, spread), 90)),
            (lon + rng.gauss(0, 200 if abs(lat) > 89 else spread) + 180) % 360 - 180,
        )
        for (lat, lon), count, spread in CLUMPS
        for _ in range(count)
    ]
    found += [(-17.0, 180.0), (-17.0, -180.0), (None, None)]
    rng.shuffle(found)
    return found


def stores():
    """Each has a product, and most share a brand with a few others."""
    Brand.objects.bulk_create(Brand(name=str(number % 7)) for number in range(600))
    brands = [*Brand.objects.order_by("pk"), None]
    Store.objects.bulk_create(
        Store(
            lat=lat,
            lon=lon,
            name=str(number % 400),
            open=number % 3 > 0,
            delivery_km=[None, 0.01, 40, 9000][number % 4],
            brand=brands[number % len(brands)],
        )
        for number, (lat, lon) in enumerate(positions())
    )
    Product.objects.bulk_create(Product(store=store) for store in Store.objects.order_by("pk"))
    if connection.vendor == "postgresql":  # Or it joins them as it would empty tables.
        plans.analyse(Brand, Store, Product)


def clinics():
    """Decimal columns: with a band, with a plain index, and with none."""
    for model in BandedClinic, IndexedClinic, Clinic:
        model.objects.bulk_create(
            model(latitude=f"{lat:.6f}", longitude=f"{lon:.6f}")
            for lat, lon in positions()
            if lat is not None
        )


_inside = st.sampled_from([centre for centre, *_ in CLUMPS])
_beside = st.builds(
    oracle.travel,
    _inside,
    st.integers(0, 359),
    st.sampled_from([0.005, 0.05, 1, 20, 85, 95, 150, 590, 2000, 7000]),
)
_opposite = _inside.map(lambda at: (-at[0], at[1] - math.copysign(180, at[1])))
centres = st.one_of(_inside, _beside, _beside, _opposite, oracle.points)
radii = st.sampled_from([0, 0.02, 3, 25, 100, 130, 700, 9000, 20_010, math.inf, math.inf])
slices = st.builds(
    lambda start, size: slice(start, start + size),
    st.sampled_from([0, 0, 0, 1, 40, 1150]),
    st.sampled_from([1, 2, 10, 200, 1300]),
)
