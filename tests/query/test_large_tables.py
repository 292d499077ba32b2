"""Unusual keys and joins, on each path that a large table takes."""

import math
import random

import pytest
from django.db import connection
from django.db.models import F, FilteredRelation, OuterRef, Q, Subquery
from django.db.models.expressions import RawSQL

from geonearby.geometry import WGS84
from tests.plans import statements
from tests.testapp.models import Bakery, Brand, Customer, Product, Stop, Store

pytestmark = pytest.mark.django_db

# In the town, beside it, and out at sea.
SEARCHES = [
    ((48, 2, 25), {}),
    ((48.3, 2, math.inf), {"min_km": 30, "unit": "mi"}),
    ((40, -30, math.inf), {"earth": WGS84}),
]


@pytest.fixture
def brands(set_few_rows):
    """The first has more rows of each model than count as few, and the second has fewer."""
    set_few_rows(15)
    rng = random.Random(0)
    common, rare = (Brand.objects.create(name=name) for name in ("common", "rare"))
    for number in range(40):
        at = {"lat": rng.gauss(48, 0.05), "lon": rng.gauss(2, 0.05)}
        brand = common if number % 10 else rare
        store = Bakery.objects.create(brand=brand, **at)
        Product.objects.create(store=store, name=brand.name)
        Stop.objects.create(line=number % 3, number=number, sponsor=brand, **at)
        Customer.objects.create(favourite=store, **at)
    return common, rare


def with_own_products(brand):
    own = FilteredRelation("products", condition=Q(products__name=F("brand__name")))
    return Store.objects.annotate(own=own).filter(own__name=brand.name)


def with_raw_sql_on_a_join(brand):
    joined = Store.objects.annotate(label=F("brand__name"))
    return joined.filter(brand=brand, brand__gte=RawSQL("testapp_brand.id", ()))


ROWS = {
    "a multi-table child": (lambda brand: Bakery.objects.filter(brand=brand), None),
    "a composite key": (lambda brand: Stop.objects.filter(sponsor=brand), None),
    "a UUID key": (lambda brand: Customer.objects.filter(favourite__brand=brand), None),
    "a foreign key": (lambda brand: Product.objects.filter(store__brand=brand), "store"),
    "a join that needs another": (with_own_products, None),
    "raw SQL that needs a join": (with_raw_sql_on_a_join, None),
}


@pytest.mark.parametrize("name", ROWS)
def test_a_slice_of_a_common_and_a_rare_filter(brands, name):
    rows_of, via = ROWS[name]
    for brand in brands:
        for circle, options in SEARCHES:
            near = rows_of(brand).nearby(*circle, via=via, **options)
            expected = [(row.pk, row.distance) for row in near.all()][1:3]
            found, sql = statements(lambda near=near: list(near[1:3]))
            assert [(row.pk, row.distance) for row in found] == expected != []
            assert len(sql) <= 8
            assert near[1:3].count() == len(expected)
            assert near[1:3].explain()


@pytest.mark.parametrize("model", [Store, Bakery])
def test_a_subquery_that_is_filtered_by_the_outer_row(brands, model):
    for circle, options in SEARCHES:
        near = model.objects.nearby(*circle, **options).values_list("pk", flat=True)
        second = Subquery(near.filter(brand=OuterRef("pk"))[1:2])
        found = Brand.objects.order_by("pk").values_list(second, flat=True)
        assert list(found) == [list(near.filter(brand=brand))[1] for brand in brands]


def test_forty_rows_do_take_those_paths(brands):
    common, rare = (Store.objects.filter(brand=brand) for brand in brands)
    _, sql = statements(lambda: common.nearest(40, -30, 2))
    assert any("nearby_seeks" in each for each in sql)  # The sweep.
    _, sql = statements(lambda: rare.nearest(40, -30, 2))
    assert len(sql) == (1 if connection.vendor == "postgresql" else 2)
