"""`Near` and `DistanceTo`, against `nearby()` and GeographicLib."""

import math
import pickle

import pytest
from django.contrib.gis.measure import D
from django.core.exceptions import FieldError
from django.db import NotSupportedError, connection, models
from django.db.models import Case, Count, Exists, F, Min, OuterRef, Q, QuerySet, Subquery, When
from django.test.utils import isolate_apps

from geonearby.geometry import WGS84, Sphere
from geonearby.models import LocationMixin
from geonearby.query import DistanceTo, Near, NearbyQuerySet
from tests import oracle, plans
from tests.factories import BrandFactory, StoreFactory
from tests.testapp.models import BandedClinic, Brand, Clinic, Customer, Product, Store, Tag

pytestmark = pytest.mark.django_db
HERE = 48.0, 2.0
NEAR = Near(HERE, 10)


def names(rows):
    return " ".join(sorted(rows.values_list("name", flat=True)))


def measured(rows):
    return dict(rows.values_list("pk", "distance"))


@pytest.fixture
def stores():
    """A plain QuerySet. Each store has a product of its name, and one product has no store."""
    for name, km in {"a": 1, "b": 5, "far": 50, "nowhere": None}.items():
        lat, lon = oracle.travel(HERE, 60, km) if km else (None, None)
        store = StoreFactory(name=name, lat=lat, lon=lon, open=name in {"a", "far"})
        Product.objects.create(name=name, store=store)
    Product.objects.create(name="online")
    return QuerySet(Store)


@pytest.mark.parametrize("centre", [HERE, (-17, 179.99), (0, -180), (90, 0), (-89.99, 30)])
@pytest.mark.parametrize(("earth", "model"), [(Sphere(), oracle.SPHERE), (WGS84, oracle.ELLIPSOID)])
@pytest.mark.parametrize(("km", "min_km"), [(25, 0), (900, 25), (math.inf, 25)])
def test_the_rows_and_numbers_of_nearby(centre, earth, model, km, min_km):
    rims = [*oracle.rim(centre, 25, model), *oracle.rim(centre, 900, model)]
    points = oracle.replace_stores([centre, *rims])
    near = Near(*centre, km, min_km=min_km, earth=earth)
    rows = QuerySet(Store).annotate(distance=DistanceTo(*centre, earth=earth))
    found = measured(rows.filter(near))
    assert found == measured(Store.objects.nearby(*centre, km, min_km=min_km, earth=earth))
    oracle.assert_same_rows(found, points, centre, km, min_km, model)
    assert set(measured(rows.exclude(near))) == set(points) - set(found)


def test_units_and_edges(stores):
    miles = stores.annotate(distance=DistanceTo(HERE, unit="mi"))
    assert measured(miles) == measured(Store.objects.with_distance(HERE, unit="mi"))
    assert names(miles.filter(distance__lte=D(km=6))) == "a b"
    edge = D(mi=miles.get(name="b").distance)
    assert names(stores.filter(Near(HERE, edge, min_km=edge))) == "b"


@pytest.mark.parametrize("model", [Clinic, BandedClinic])
def test_other_columns(model):
    lat, lon = model.nearby_fields
    for at in ("48.01", "2.01"), ("49", "2"), ("48", None), (None, "2"):
        model.objects.create(**{lat: at[0], lon: at[1]})
    rows = QuerySet(model).annotate(distance=DistanceTo(HERE))
    assert measured(rows.filter(NEAR)) == measured(NearbyQuerySet(model).nearby(HERE, 10))
    assert (rows.filter(NEAR).count(), rows.filter(~NEAR).count()) == (1, 3)
    assert rows[:9].aggregate(n=Count("pk", filter=NEAR)) == {"n": 1}


@pytest.mark.parametrize(
    ("condition", "kept"),
    [
        (NEAR, "a b"),
        (~NEAR, "far nowhere"),
        (~Q(NEAR), "far nowhere"),
        (Q() | NEAR, "a b"),
        (NEAR | Q(open=False), "a b nowhere"),
        (Q(open=True) & NEAR, "a"),
        (NEAR ^ Q(open=False), "a nowhere"),
        (NEAR & ~Near(HERE, 2), "b"),
        (Near(HERE, 2) | Near(HERE, 60, min_km=20), "a far"),
    ],
)
def test_conditions_combine_and_are_never_null(stores, condition, kept):
    assert names(stores.filter(condition)) == kept
    assert set(stores.exclude(condition)) == set(stores) - set(stores.filter(condition))
    rows = stores.annotate(is_kept=condition, case=Case(When(condition, then=1), default=0))
    for row in rows:
        assert row.is_kept is bool(row.case) is (row.name in kept.split())
    assert names(rows.filter(is_kept=True)) == kept


def test_a_radius_for_each_row(stores):
    stores.filter(name__in=["a", "far"]).update(delivery_km=20)
    delivers = Near(HERE, F("delivery_km"))
    assert (names(stores.filter(delivers)), names(stores.exclude(delivers))) == (
        "a",
        "b far nowhere",
    )


def test_aggregates(stores):
    totals = {"n": Count("pk", filter=NEAR), "out": Count("pk", filter=~NEAR)}
    for rows in stores, stores[:9], stores.distinct(), stores.annotate(sold=Count("products")):
        found = rows.aggregate(**totals, least=Min(DistanceTo(HERE)))
        assert found == {"n": 2, "out": 2, "least": pytest.approx(1)}
    groups = stores.values(near=NEAR).annotate(n=Count("pk")).order_by("near")
    assert list(groups) == [{"near": False, "n": 2}, {"near": True, "n": 2}]
    having = stores.annotate(sold=Count("products")).filter(NEAR | Q(sold__gt=1))
    assert {row.name for row in having} == {"a", "b"}


class TestBesideAnAggregate:
    """The condition is in HAVING, where MariaDB and MySQL see few of a row's columns."""

    @pytest.fixture
    def counted(self, stores):
        Product.objects.create(store=stores.get(name="nowhere"))
        return stores.annotate(sold=Count("products"))

    def check(self, rows, expected):
        assert " ".join(sorted(row.name for row in rows.all())) == names(rows) == expected
        assert names(Store.objects.filter(pk__in=rows.values("pk"))) == expected
        assert (rows.count(), rows.exists()) == (len(expected.split()), True)
        assert rows.order_by().update(delivery_km=77) == len(expected.split())
        assert names(Store.objects.filter(delivery_km=77)) == expected

    @pytest.mark.parametrize(
        ("condition", "expected"),
        [
            (NEAR | Q(sold__gt=1), "a b nowhere"),
            (~NEAR | Q(sold__gt=1), "far nowhere"),
            (Q(away__gt=3) | Q(sold__gt=1), "b far nowhere"),
            (Q(sold__gt=F("away") / 2), "a"),
            (Near(HERE, F("sold") * 2), "a"),
            (Near(F("sold") * HERE[0], HERE[1], 10), "a b"),
        ],
        ids=["or", "or not", "a distance", "compared", "as the radius", "as the centre"],
    )
    def test_expressions(self, counted, condition, expected):
        self.check(counted.alias(away=DistanceTo(HERE)).filter(condition), expected)

    @pytest.mark.parametrize(
        "search",
        [
            lambda rows: rows.within_box(47, 1, 48.1, 2.1),
            lambda rows: rows.within_polygon([(47, 1), (48.1, 1), (48.1, 2.1), (47, 2.2)]),
        ],
        ids=["box", "polygon"],
    )
    def test_an_area_or_an_aggregate(self, counted, search):
        rows = Store.objects.annotate(sold=Count("products"))
        self.check(search(rows) | rows.filter(sold__gt=1), "a b nowhere")

    def test_an_aggregate_as_the_centre_of_a_search(self, counted):
        rows = Store.objects.annotate(sold=Count("products"))
        self.check(rows.nearby(F("sold") * HERE[0], HERE[1], 10), "a b")

    def test_the_annotations_of_a_search(self, counted):
        rows = Store.objects.annotate(sold=Count("products"))
        north_east = Q(bearing__lt=90, distance__gt=3) | Q(sold__gt=1)
        self.check(rows.with_distance(HERE, bearing=True).filter(north_east), "b far nowhere")

    def test_groups_stay_whole(self, stores):
        groups = stores.values(near=NEAR).annotate(n=Count("pk")).filter(Q(near=True) | Q(n__gt=2))
        assert (list(groups), groups.count()) == ([{"near": True, "n": 2}], 1)


def test_ordering(stores):
    rows = stores.order_by(DistanceTo(HERE).desc(nulls_last=True))
    assert [row.name for row in rows[:3]] == ["far", "b", "a"]
    assert [row.name for row in stores.order_by(NEAR, "name")] == ["far", "nowhere", "a", "b"]


def test_update_and_delete(stores):
    assert stores.filter(NEAR).update(delivery_km=DistanceTo(HERE)) == 2
    assert [row.delivery_km for row in stores] == pytest.approx([1, 5, None, None])
    meridian = F("lat"), 2
    assert stores.filter(Near(meridian, 2)).update(delivery_km=DistanceTo(meridian)) == 1
    assert stores.aggregate(n=Count("pk", filter=Near(meridian, 2))) == {"n": 1}
    products = QuerySet(Product)
    assert products.exclude(Near(HERE, 10, via="store")).update(name="out") == 3
    with pytest.raises(FieldError, match="needs a join"):
        products.annotate(one=F("pk")).update(name=DistanceTo(HERE, via="store"))
    stores.exclude(NEAR).delete()
    assert names(stores) == "a b"


def test_a_nullable_via_keeps_rows_with_no_location(stores):
    products, near = QuerySet(Product), Near(HERE, 10, via="store")
    assert names(products.filter(near)) == "a b"
    assert names(products.filter(near | Q(name="online"))) == "a b online"
    assert names(products.filter(near) | products.filter(name="online")) == "a b online"
    assert names(products.filter(~near | Q(store__name="a"))) == "a far nowhere online"
    assert names(products.filter(~near)) == names(products.exclude(near)) == "far nowhere online"
    rows = products.annotate(distance=DistanceTo(HERE, via="store"))
    assert measured(rows) == measured(Product.objects.with_distance(HERE, via="store"))


def test_subqueries(stores):
    for lat, lon in HERE, (0, 0), (None, None):
        Customer.objects.create(lat=lat, lon=lon)
    outer = OuterRef("lat"), OuterRef("lon")
    near, customers = stores.filter(Near(*outer, 10)), QuerySet(Customer)
    assert [row.lat for row in customers.filter(Exists(near))] == [48]
    assert customers.filter(Exists(stores.filter(~Near(outer, 10), name="a"))).count() == 2
    ours = near.annotate(distance=DistanceTo(*outer)).order_by("distance")
    found, expected = (
        measured(customers.annotate(distance=Subquery(rows.values("distance")[:1])))
        for rows in (ours, Store.objects.nearby(*outer, 10))
    )
    assert found == expected
    assert [km for km in found.values() if km] == [pytest.approx(1)]
    assert names(Product.objects.filter(store__in=stores.filter(NEAR))) == "a b"


def test_a_subquery_sorted_by_a_distance_that_it_does_not_select(stores):
    Customer.objects.create(lat=48, lon=2)
    outer = OuterRef("lat"), OuterRef("lon")
    rows = stores.filter(Near(outer, 10)).annotate(km=DistanceTo(outer)).order_by("-km")
    assert Customer.objects.annotate(name=Subquery(rows.values("name")[:1])).get().name == "b"


def test_a_to_many_via_is_refused_with_advice_that_works(stores):
    stores.filter(name__in=["a", "b"]).update(brand=BrandFactory(name="near"))
    stores.filter(name="far").update(brand=BrandFactory())
    for expression in Near(HERE, 10, via="stores"), DistanceTo(HERE, via="stores"):
        with pytest.raises(ValueError, match=r"one location for each row.*Exists"):
            Brand.objects.annotate(value=expression)
    assert names(Brand.objects.filter(Exists(stores.filter(NEAR, brand=OuterRef("pk"))))) == "near"


@pytest.mark.parametrize("condition", [Near(HERE, 30), ~Near(HERE, 8), Near(48.2, 2, 15) | Q(pk=0)])
def test_beside_nearby_and_its_slices(condition, set_few_rows, caplog):
    set_few_rows(0)
    oracle.replace_stores(oracle.travel(HERE, 37 * step, step / 4) for step in range(200))
    passing = set(Store.objects.filter(condition))
    expected = [row for row in Store.objects.nearby(HERE, 40) if row in passing]
    rows = Store.objects.nearby(HERE, 40).filter(condition).annotate(other=DistanceTo(0, 0))
    with caplog.at_level("DEBUG", "geonearby"):
        assert list(rows[2:7]) == expected[2:7] != []
    assert "ladder plan" in caplog.text
    assert Store.objects.filter(condition).nearest(HERE, 3) == expected[:3]


@pytest.mark.parametrize(
    ("args", "options"),
    [
        ((151, -33, 5), {}),
        ((48, math.nan, 5), {}),
        (("Paris", 5), {}),
        ((Store(), 5), {}),
        ((48, 2, -1), {}),
        ((48, 2, 5), {"min_km": 6}),
        ((48, 2, 5), {"earth": "flat"}),
    ],
)
def test_bad_arguments_are_refused_at_once(args, options):
    with pytest.raises(ValueError, match=r"must be|no position") as expected:
        Store.objects.nearby(*args, **options)
    with pytest.raises(ValueError, match=r"must be|no position") as found:
        Near(*args, **options)
    assert str(found.value) == str(expected.value)


def test_other_refusals():
    for message, call in {
        "unit must be": lambda: DistanceTo(HERE, unit="league"),
        "via must be": lambda: DistanceTo(HERE, via=3),
        "a path of relations from": lambda: Store.objects.filter(Near(HERE, 1, via="name")),
        "no coordinate fields": lambda: Tag.objects.filter(NEAR),
        "km must be numeric": lambda: Store.objects.filter(Near(HERE, F("name"))),
    }.items():
        with pytest.raises(ValueError, match=message):
            call()


def test_they_are_values(stores):
    same = Near("48", 2, km=10)
    assert len({NEAR, same, pickle.loads(pickle.dumps(NEAR)), Near(Store(lat=48, lon=2), 10)}) == 1
    others = Near(HERE, 11), Near(HERE, 10, earth=WGS84), DistanceTo(HERE), DistanceTo(48, 3)
    assert len({NEAR, *others}) == 5
    assert pickle.loads(pickle.dumps(DistanceTo(HERE))) == DistanceTo(*HERE)
    assert repr(NEAR).startswith("Near(lat=48.0, lon=2.0, km=10.0, ")
    query = stores.filter(NEAR).annotate(distance=DistanceTo(HERE)).query
    stores.query = pickle.loads(pickle.dumps(query))
    assert names(stores) == "a b"


# On MariaDB, ANALYZE commits.
@pytest.mark.django_db(transaction=connection.vendor == "mysql")
def test_near_uses_the_band_index():
    Store.objects.bulk_create(Store(lat=lat, lon=lon) for lat, lon in plans.scatter(6000))
    Product.objects.bulk_create(Product(store=store) for store in Store.objects.all())
    plans.analyse(Store, Product)
    stores = QuerySet(Store)
    scans = {
        "alone": stores.filter(NEAR),
        "and": stores.filter(NEAR & Q(open=True)),
        "or": stores.filter(NEAR | Near(10, 10, 10)),
        "across 180°": stores.filter(Near(-17, 179.99, 30, earth=WGS84)),
        "via": QuerySet(Product).filter(Near(HERE, 10, via="store")),
        "negated": stores.exclude(NEAR),
    }
    assert [name for name, rows in scans.items() if not plans.band_scans(rows, Store)] == [
        "negated"
    ]


@pytest.mark.parametrize(
    "condition",
    [Near(F("products__store__lat"), 2, 10), Near(HERE, F("products__id"))],
)
def test_a_value_across_a_to_many_relation_is_refused(stores, condition):
    """filter() would repeat a row, and exclude() would keep one that filter() finds."""
    for method in stores.filter, stores.exclude:
        with pytest.raises(ValueError, match=r"one value for each row.*Exists"):
            method(condition)


def test_an_aggregate_across_a_to_many_relation_is_one_value(stores):
    centre = Min("products__store__lat"), Min("products__store__lon")
    rows = stores.annotate(distance=DistanceTo(*centre))
    assert names(rows.filter(distance__lt=0.001)) == "a b far"


@isolate_apps("tests.testapp")
def test_they_are_refused_in_the_definition_of_a_table():
    class Depot(models.Model):
        lat, lon = models.FloatField(), models.FloatField()
        km = models.GeneratedField(
            expression=DistanceTo(HERE), output_field=models.FloatField(), db_persist=True
        )

        class Meta:
            app_label = "testapp"

        def __str__(self):
            return "depot"

    editor = connection.schema_editor(collect_sql=True)
    for write in (
        lambda: Depot._meta.get_field("km").generated_sql(connection),
        lambda: models.Index(DistanceTo(HERE), name="i").create_sql(Store, editor),
        lambda: models.CheckConstraint(condition=Q(NEAR), name="c").constraint_sql(Store, editor),
    ):
        with pytest.raises(NotSupportedError, match="a constraint, an index or a GeneratedField"):
            write()


@pytest.mark.django_db(transaction=True)
def test_another_pair_of_fields():
    with isolate_apps("tests.testapp"):

        class Ride(LocationMixin):
            end_lat = models.DecimalField(max_digits=8, decimal_places=6, null=True)
            end_lon = models.FloatField(null=True)
            day = models.DateField(null=True)
            before = models.ForeignKey("self", models.CASCADE, null=True)

            class Meta:
                app_label = "testapp"

    with connection.schema_editor() as editor:
        editor.create_model(Ride)
    try:
        end = {"fields": ["end_lat", "end_lon"]}
        out = Ride.objects.create(lat=48, lon=2, end_lat=0, end_lon=-179.99)
        back = Ride.objects.create(lat=0, lon=180, end_lat=48, end_lon=2, before=out)
        unended = Ride.objects.create(lat=48, lon=2)
        rides = Ride.objects.order_by("pk")
        assert list(rides.filter(NEAR, Near(0, 179.99, 5, **end))) == [out]
        assert list(rides.filter(~Near(HERE, 10, **end))) == [out, unended]
        assert list(rides.filter(Near(0, 180, 5, via="before", **end))) == [back]
        lengths = rides.values_list(DistanceTo(F("lat"), F("lon"), **end), flat=True)
        true = [oracle.true_km(HERE, (0, lon)) for lon in (-179.99, 180)]
        assert list(lengths) == [*map(pytest.approx, true), None]
        assert pickle.loads(pickle.dumps(Near(HERE, 10, **end))) == Near(HERE, 10, **end) != NEAR
        for fields, cause in [
            ("ab", "fields must be the names"),
            (("lat", "lat"), "fields must be the names"),
            (("before__lat", "before__lon"), "add via"),
            (("end_lat", "end_lng"), "has no coordinate fields"),
            (("end_lat", "day"), "must hold numbers"),
            (("end_lat", "before"), "must hold numbers"),
        ]:
            with pytest.raises(ValueError, match=cause):
                rides.filter(Near(HERE, 10, fields=fields))
    finally:
        with connection.schema_editor() as editor:
            editor.delete_model(Ride)
