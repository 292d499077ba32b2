"""Draws chains of ORM calls round a search. A chain is Python text, so a failure can be pasted.

To cover another kind of query, add a line to one of the lists. It must give the same rows and
values on each run, so no sum of floats, and no window that numbers tied rows.
"""

import math
import random
from dataclasses import dataclass, replace

from django.db import connection, models
from django.db.models import functions, lookups
from django.db.models.expressions import RawSQL

from geonearby.geometry import WGS84, Sphere
from geonearby.models import LocationMixin
from tests import oracle, plans
from tests.query import own_sql
from tests.testapp.models import Branch, Brand, Customer, Product, Store, Tag


class Awkward(LocationMixin):
    """Its table and its fields have names that a ladder might give its own."""

    name = models.CharField(max_length=20)
    nearby_number = models.IntegerField(default=1)
    nearby_keys = models.IntegerField(default=2)
    nearby_radius = models.IntegerField(default=3)
    nearby_band = models.IntegerField(default=4)
    nearby_last = models.IntegerField(default=5)
    nearby_lat = models.IntegerField(default=6)
    column1 = models.IntegerField(default=7)
    parent = models.ForeignKey("self", models.CASCADE, null=True, related_name="children")

    class Meta(LocationMixin.Meta):
        app_label = "testapp"
        db_table = "nearby_rung"


def nearest_of(rows, km, column="pk", **options):
    near = rows.nearby(models.OuterRef("lat"), models.OuterRef("lon"), km, **options)
    return models.Subquery(near.values(column)[:1])


def nested(depth, condition):
    """The same condition on a store, from inside so many subqueries."""
    for _ in range(depth):
        condition = models.Exists(Store.objects.filter(condition, pk=models.OuterRef("pk")))
    return condition


NAMES = {
    **vars(models),
    **vars(functions),
    **vars(own_sql),
    **{each.__name__: each for each in (Brand, Customer, Product, Store, Tag, RawSQL, Sphere)},
    **{each.__name__: each for each in (Awkward, Branch, nearest_of, nested)},
    "GreaterThan": lookups.GreaterThan,
    "WGS84": WGS84,
    "inf": math.inf,
}

# A centre, a number of stores, and their spread in degrees.
TOWNS = [
    ((51.5, -0.12), 250, 0.002),
    ((51.52, -0.1), 30, 0),
    ((51.4, -0.5), 350, 0.3),
    ((48.9, 2.3), 300, 1.5),
    ((-17.0, 180.0), 250, 0.1),
    ((89.9, 0.0), 60, 0.1),
    ((-27.1, -109.4), 3, 0.1),
]
BRANDS = 300


def make_rows():
    """A brand has about four of the 1,244 stores. Keys start at 1."""
    rng = random.Random(0)
    places = [
        (min(lat + rng.gauss(0, spread), 90), (lon + rng.gauss(0, spread) + 180) % 360 - 180)
        for (lat, lon), count, spread in TOWNS
        for _ in range(count)
    ]
    rng.shuffle(places)
    places.append((None, None))
    keys = range(1, len(places) + 1)
    Brand.objects.bulk_create(Brand(pk=pk, name=f"b{pk % 7}") for pk in range(1, BRANDS + 1))
    Store.objects.bulk_create(
        Store(
            pk=pk,
            lat=lat,
            lon=lon,
            name=f"s{pk % 200}",
            open=pk % 4 > 0,
            delivery_km=rng.randrange(1, 3000) if pk % 9 else None,
            brand_id=pk % BRANDS or None,
        )
        for pk, (lat, lon) in zip(keys, places, strict=True)
    )
    Product.objects.bulk_create(
        Product(pk=pk, name=f"p{pk % 5}", store_id=rng.choice(keys) if pk % 50 else None)
        for pk in range(1, 701)
    )
    Awkward.objects.bulk_create(
        Awkward(pk=pk, lat=lat, lon=lon, name=f"s{pk % 200}", nearby_number=pk % 70)
        for pk, (lat, lon) in zip(keys, places, strict=True)
    )
    Branch.objects.bulk_create(
        Branch(pk=pk, lat=lat, lon=lon, brand_id=pk % BRANDS + 1, is_deleted=pk % 3 == 0)
        for pk, (lat, lon) in zip(keys, places, strict=True)
    )
    for pk in 1, 2:
        Tag.objects.create(pk=pk, name=f"t{pk}").stores.set(keys[:: pk + 2])
    if connection.vendor == "postgresql":  # Or it joins them as it would empty tables.
        plans.analyse(Awkward, Branch, Brand, Store, Product, Tag, Store.tags.through)


# In a step, {score} is a number that the row has, and {n} makes an annotation's name its own.
SCORES = {
    "Store": "delivery_km",
    "Product": "store__delivery_km",
    "Brand": "id",
    "Awkward": "nearby_number",
}
VIA = {"Store": None, "Product": "store", "Brand": "stores", "Awkward": None}

FILTERS = {
    "Store": [
        "filter(open=True)",
        "filter(name='s7')",
        "filter(brand__lte=30)",
        "filter(brand=7)",
        "filter(brand__gte=2)",
        "filter(brand__in=range(100), open=True)",
        "filter(brand=None)",
        "exclude(brand=1)",
        "filter(Q(brand=9) | Q(name__endswith='3'))",
        "filter(brand__name='b1')",
        "filter(tags__name__startswith='t')",
        "filter(products__name='p1')",
        "exclude(tags=1)",
        "filter(Exists(Product.objects.filter(store=OuterRef('pk'))))",
        "filter(pk__in=Store.objects.nearby(51.4, -0.5, 40).values('pk'))",
        "filter(nested(5, Q(open=True)))",
        # A search for each of a few rows: for all of them, it would take seconds.
        "filter(Q(pk__gt=12) | Q(pk=nearest_of(Store.objects, 3)))",
        "filter(Q(pk__gt=12) | Q(pk__lt=nearest_of(Store.objects, 150, earth=WGS84, min_km=1)))",
        "filter(Q(pk__gt=40) | Q(pk=nearest_of(Store.objects.filter(brand=OuterRef('brand')), 9)))",
        "within_box(-20, -1, 51.501, 179.95)",
        "within_polygon([(45, -3), (53, -0.12), (45, 6)])",
        "select_related('brand')",
        "defer('lat', 'opened_at')",
        "annotate(label{n}=F('brand__name'))",
    ],
    "Product": [
        "filter(name='p1')",
        "filter(store__open=True)",
        "filter(store__brand__gte=2)",
        "filter(store__brand=7)",
        "filter(store__lt=40)",
        "filter(store__tags__name__startswith='t')",
        "select_related('store')",
        "select_related('store__brand')",
    ],
    "Brand": ["filter(name='b1')", "filter(stores__open=True)", "exclude(name='b3')"],
    "Awkward": ["filter(nearby_keys=2)", "filter(pk__gt=600)", "filter(nearby_number__lt=9)"],
}
COUNTED = {
    "Store": "products",
    "Product": "store__tags",
    "Brand": "customers",
    "Awkward": "children",
}
ORDINARY = [
    "filter(pk__gt=20)",
    "filter(pk__lt=45)",
    "exclude(pk=7)",
    "annotate(value{n}=Coalesce('{score}', 0, output_field=FloatField()) * 2)",
    "annotate(value{n}=Case(When({score}__gt=30, then=Upper('name')), default=Value('100%')))",
    "annotate(value{n}=Value(None, IntegerField()))",
    "distinct()",
]
GROUPS = [
    "annotate(count{n}=Count('{counted}'))",
    "annotate(count{n}=Count('{counted}')).filter(count{n}__lt=2)",
    "alias(count{n}=Count('{counted}', distinct=True)).filter(count{n}__gt=0)",
    "annotate(count{n}=Tally('{counted}'))",
]
LOCKS = [
    "select_for_update()",
    "select_for_update(skip_locked=True)",
    "select_for_update(nowait=True)",
]
WINDOWS = [
    "annotate(best{n}=Window(Max('{score}')))",
    "annotate(best{n}=Window(Count('pk'), partition_by='name'))",
    "annotate(best{n}=Case(When(pk__lt=Window(Count('pk')) * 2, then=True), default=False))",
    "annotate(best{n}=ExpressionWrapper(Q(pk__lt=Window(Count('pk')) * 2), BooleanField()))",
    "annotate(best{n}=Case(When(GreaterThan(Window(Count('pk')), 30), then=1), default=0))",
]
WINDOW_FILTERS = [
    "annotate(rank{n}=Window(Rank(), partition_by='name', order_by='pk')).filter(rank{n}=1)",
    "annotate(best{n}=Case(When(pk=Window(Max('pk'), partition_by='name'), then=1), default=0))"
    ".filter(best{n}=1)",
]
# Django can't tell these from the windows below, although each reads its own row alone.
OWN_SQL = [
    "annotate(value{n}=Doubled('{score}'))",
    "annotate(value{n}=Func('{score}', function='ABS'))",
    "annotate(value{n}=Abs('{score}', template='(%(expressions)s + 1)'))",
    "annotate(value{n}=RawSQL('%s + 1', (2,), IntegerField()))",
    "extra(select={{'value{n}': '1 + %s'}}, select_params=[4])",
    "filter(Differs(F('name'), Value('s7')))",
    "alias(value{n}=Doubled('{score}')).filter(value{n}__gt=50)",
]
RAW_FILTERS = [
    "filter(RawSQL('delivery_km > %s', (2500,), BooleanField()))",
    "extra(where=['delivery_km < %s'], params=[900])",
]
HIDDEN_WINDOWS = [
    "annotate(hidden{n}=Highest('{score}'))",
    "annotate(hidden{n}=HighestInCode('{score}'))",
    "annotate(hidden{n}=Case(When(IsHighest(F('{score}'), True), then=1), default=0))",
    "annotate(hidden{n}=Count('pk', template='COUNT(*) OVER ()'))",
    "annotate(hidden{n}=RawSQL('COUNT(*) OVER ()', (), IntegerField()))",
    "extra(select={{'hidden{n}': 'COUNT(*) OVER ()'}})",
]
# Each as it is written in a subquery, and what it comes to for the one outer row.
CORRELATED = [
    ("filter(pk__gte=OuterRef('favourite'))", "filter(pk__gte=7)"),
    ("filter({score}__gt=OuterRef('favourite'))", "filter({score}__gt=7)"),
    ("exclude(pk=OuterRef('favourite'))", "exclude(pk=7)"),
    ("filter(pk__lt=OuterRef('favourite') * 9)", "filter(pk__lt=63)"),
]
ON_THE_DISTANCE = [
    "filter(distance__gt=0.2)",
    "filter(distance__lte=F('{score}'))",
    "exclude(distance__range=(1, 30))",
    "annotate(value{n}=F('distance') * 2)",
    "annotate(rank{n}=Window(Rank(), order_by='-distance'))",
]
ORDERINGS = [
    "order_by('distance', '-pk')",
    "order_by('distance', 'name', 'pk')",
    "order_by(F('distance').asc(), F('{score}').desc(nulls_last=True), 'pk')",
    "order_by('distance', Lower('name').desc(), 'pk')",
    "order_by('distance', Doubled('pk').desc())",
    "order_by('distance', Window(Count('pk'), partition_by='name'), 'pk')",
    "order_by('name', 'distance', 'pk')",
    "order_by('-distance', 'pk').reverse()",
    "reverse()",
]
COLUMNS = [
    "values()",
    "values('pk', 'distance')",
    "values('name')",
    "values_list('distance', 'name', named=True)",
    "values_list('pk', flat=True)",
    "values('name').distinct()",
    "values('name').annotate(rows=Count('pk'))",
    "values('distance').annotate(rows=Count('pk')).order_by('distance')",
]
HIDDEN_AGGREGATES = [
    "values_list(RawSQL('COALESCE(COUNT(*), 0)', (), IntegerField()))",
    "values_list(Abs('pk', function='MAX'))",
]


@dataclass(frozen=True)
class Chain:
    model: str
    before: tuple[str, ...]
    method: str
    centre: str
    km: str
    options: tuple[str, ...]
    after: tuple[str, ...]
    start: int
    stop: int

    def __str__(self):
        search = f"{self.method}({', '.join([self.centre, self.km, *self.options])})"
        return ".".join([self.model, "objects", *self.before, search, *self.after])

    @property
    def sliced(self):
        return f"{self}[{self.start}:{self.stop}]"

    def has(self, *texts):
        return any(text in str(self) for text in texts)

    def then(self, *steps):
        return replace(self, after=(*self.after, *steps))


def run(text):
    return eval(text, NAMES)


def centre(rng):
    """In a town, beside one, or far out at sea."""
    town = rng.choices(TOWNS, [count + 30 for _, count, _ in TOWNS])[0][0]
    km = rng.choice([0, 0, 0, 0.05, 1, 1, 20, 95, 400, 6000])
    lat, lon = oracle.travel(town, rng.randrange(360), km)
    return (round(lat, 5), round(lon, 5)), km


def search(rng, model):
    """With no steps yet. Its radius mostly reaches the town."""
    at, away = centre(rng)
    km = rng.choice([km for km in (0.08, 3, 25, 25, 100, 130, 700, math.inf) if km > away / 2])
    options = [f"via={VIA[model]!r}"] if VIA[model] else []
    for chance, choices in (
        (0.2, [f"min_km={min(hole, km / 2)}" for hole in (0.1, 2, 60, 400)]),
        (0.2, ["unit='mi'", "unit='m'"]),
        (0.25, ["earth=WGS84", "earth=WGS84", "earth=Sphere(6000)"]),
        (0.1, ["bearing=True"]),
    ):
        if rng.random() < chance:
            options.append(rng.choice(choices))
    start = rng.choice([0, 0, 0, 0, 1, 7, 40])
    stop = start + rng.choice([1, 1, 2, 5, 10, 10, 60])
    return Chain(model, (), "nearby", str(at)[1:-1], str(km), tuple(options), (), start, stop)


def in_a_town(rng):
    """A few rows of hundreds, so that a small circle would do."""
    at, km, start = rng.choice(TOWNS[:3])[0], rng.choice([25, 100, 700]), rng.choice([0, 2])
    return Chain("Store", (), "nearby", str(at)[1:-1], str(km), (), (), start, start + 5)


def written(step, model, number=0):
    return step.format(score=SCORES[model], counted=COUNTED[model], n=number)


def steps(rng, model, kinds):
    """Half have only filters and ordinary steps, since one odd step decides how a slice is run."""
    usual = [FILTERS[model], FILTERS[model], ORDINARY]
    lists = [rng.choice(usual) for _ in range(rng.choice([0, 1, 1, 2, 3]))]
    lists += rng.sample(kinds, rng.choice([0, 0, 0, 1, 1, 1, 2]))
    if RAW_FILTERS in lists and model in ("Brand", "Awkward"):  # It has no such column.
        lists.remove(RAW_FILTERS)
    rng.shuffle(lists)
    return tuple(written(rng.choice(each), model, number) for number, each in enumerate(lists))


def _model(rng):
    return rng.choice(["Store"] * 4 + ["Product", "Brand", "Awkward"])


EVERY_KIND = [GROUPS, LOCKS, WINDOWS, WINDOW_FILTERS, OWN_SQL, RAW_FILTERS, HIDDEN_WINDOWS]


def for_nearest(rng):
    """Every step comes before the search."""
    model = _model(rng)
    return replace(search(rng, model), before=steps(rng, model, EVERY_KIND), start=0)


def for_a_slice(rng):
    model = _model(rng)
    chain, drawn = search(rng, model), steps(rng, model, [*EVERY_KIND, HIDDEN_WINDOWS])
    cut = rng.randint(0, len(drawn))
    chain = replace(chain, before=drawn[:cut], after=drawn[cut:])
    if rng.random() < 0.12:
        chain = replace(chain, method="near_any", centre=f"[({chain.centre}), {centre(rng)[0]}]")
    elif rng.random() < 0.1 and model != "Brand":
        options = (*chain.options, f"max_km={chain.km}")
        chain = replace(chain, km=f"F({SCORES[model]!r})", options=options)
    for chance, choices in (0.2, ON_THE_DISTANCE), (0.3, ORDERINGS):
        if rng.random() < chance:
            chain = chain.then(written(rng.choice(choices), model, 9))
    if rng.random() < 0.3:
        return chain.then(rng.choice(COLUMNS))
    if rng.random() < 0.05 and not chain.has("Window", "hidden"):
        return replace(chain.then(rng.choice(HIDDEN_AGGREGATES)), start=0)
    return chain


def for_groups(rng):
    """A search in which each row comes once, and a column to group it by."""
    model = _model(rng)
    usable = [step for step in FILTERS[model] if "__name" not in step and "nearest_of" not in step]
    chain = replace(search(rng, model), before=tuple(rng.sample(usable, rng.randrange(2))))
    return chain, "name" if model == "Brand" else rng.choice(["name", SCORES[model]])


OF_LOCATIONS = {
    "stores": ["open=True", "delivery_km__gt=900", "name__endswith='3'", "tags=1", "id__gt=500"],
    "branches": ["id__gt=500", "id__lt=1000", "lat__gt=0"],
}


def for_filtered_locations(rng):
    """A search of brands after one `filter()` for each condition, and that of their locations."""
    via = rng.choice([*OF_LOCATIONS])
    conditions, own = rng.sample(OF_LOCATIONS[via], rng.randrange(4)), search(rng, "Store")
    before = tuple(f"filter({via}__{each})" for each in conditions)
    parents = replace(own, model="Brand", before=before, options=(*own.options, f"via={via!r}"))
    model = "Store" if via == "stores" else "Branch"
    return parents, replace(own, model=model, before=(f"filter({', '.join(conditions)})",))


def for_a_subquery(rng):
    """One column of one row."""
    model = _model(rng)
    before = steps(rng, model, [GROUPS, WINDOWS, OWN_SQL, RAW_FILTERS, HIDDEN_WINDOWS])
    chain = replace(search(rng, model), before=before)
    names = [name for step in before for name in _annotated(step)]
    column = names[-1] if names else "pk"
    return replace(chain.then(f"values_list({column!r}, flat=True)"), stop=chain.start + 1)


def _annotated(step):
    name = step.removeprefix("annotate(").partition("=")[0]
    return [name] if name.startswith(("best", "hidden", "count")) else []


def for_a_union(rng):
    """Two chains with the same columns. The last is a number, which may be NULL in one."""
    numbers = ["Value(7)", rng.choice(["Value(None, IntegerField())", "Length('name')"])]
    rng.shuffle(numbers)
    chains = []
    for number in numbers:
        model = _model(rng)
        chain = replace(search(rng, model), before=steps(rng, model, [GROUPS, OWN_SQL]))
        if "None" in number and chain.has("distinct()"):  # PostgreSQL would take it for text.
            number = "Value(0)"
        chains.append(chain.then(f"annotate(n={number})", "values_list('pk', 'distance', 'n')"))
    return chains
