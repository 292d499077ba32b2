"""Right rows can hide a full scan; only the plan shows it."""

import pytest
from django.db import connection
from django.db.models import Exists, F, OuterRef

from geonearby.geometry import WGS84
from tests import plans
from tests.testapp.models import BandedClinic, Brand, Customer, Product, Store

# On MariaDB, ANALYZE commits.
pytestmark = pytest.mark.django_db(transaction=connection.vendor == "mysql")
ROWS = 6000
# MariaDB does both sides of 180° in one range scan; the others show a scan for each.
BOTH_SIDES = 1 if connection.vendor == "mysql" else 2


@pytest.fixture
def stores():
    Brand.objects.bulk_create(Brand(name=str(number)) for number in range(ROWS // 3))
    brands = list(Brand.objects.all())  # MySQL returns no keys from an insert.
    Store.objects.bulk_create(
        Store(lat=lat, lon=lon, brand=brands[number % len(brands)])
        for number, (lat, lon) in enumerate(plans.scatter(ROWS))
    )
    Product.objects.bulk_create(Product(store=store) for store in Store.objects.all())
    Customer.objects.bulk_create(
        Customer(lat=lat, lon=lon) for lat, lon in plans.scatter(50, seed=1)
    )
    plans.analyse(Brand, Store, Product, Customer)


def test_searches_use_the_band_index(stores):
    scans = {
        "radius": Store.objects.nearby(48, 2, 10),
        "wide": Store.objects.nearby(48, 2, 250),
        "ring on WGS84": Store.objects.nearby(48, 2, 50, min_km=10, earth=WGS84),
        "own radius": Store.objects.nearby(48, 2, F("delivery_km"), max_km=50),
        "viewport": Store.objects.within_box(48, 2, 48.5, 3).order_by(),
        "foreign key": Product.objects.nearby(48, 2, 10, via="store"),
        "reverse key": Brand.objects.nearby(48, 2, 10, via="stores"),
    }
    assert [name for name, rows in scans.items() if not plans.band_scans(rows, Store)] == []


def test_both_sides_of_180_use_it(stores):
    assert plans.band_scans(Store.objects.nearby(-17, 179.99, 30), Store) == BOTH_SIDES
    assert (
        plans.band_scans(Store.objects.within_box(-17, 179, -16.5, -179).order_by(), Store)
        == BOTH_SIDES
    )


def test_a_filter_that_needs_a_full_scan_is_told_apart(stores):
    assert plans.band_scans(Store.objects.with_distance(48, 2).filter(distance__lte=10), Store) == 0


def test_decimal_columns_use_it():
    BandedClinic.objects.bulk_create(
        BandedClinic(latitude=f"{lat:.6f}", longitude=f"{lon:.6f}")
        for lat, lon in plans.scatter(ROWS)
    )
    plans.analyse(BandedClinic)
    assert plans.band_scans(BandedClinic.objects.nearby(48, 2, 10), BandedClinic, "longitude") == 1


def test_a_join_of_two_tables_uses_it(stores):
    near = Store.objects.nearby(OuterRef("lat"), OuterRef("lon"), 20)
    # MariaDB seeks an outer row's bands alone; so does PostgreSQL where bands are this short.
    lon = "lon" if connection.vendor == "sqlite" else None
    assert plans.band_scans(Customer.objects.filter(~Exists(near)), Store, lon) >= 1
