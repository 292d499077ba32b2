"""A slice equals that part of the whole list, whatever the query holds.

`TEST_CHAINS=20` draws twenty times as many chains. `TEST_CHAIN_SEED=31` draws that one alone.
"""

import os
import random
from collections import Counter
from dataclasses import replace
from functools import partial

import pytest
from django.db import DatabaseError, connection, reset_queries, transaction
from django.db.models import Model
from django.test import override_settings

from geonearby.query._first_rows.survey import FEW_ROWS
from tests.plans import statements
from tests.query import chains
from tests.testapp.models import Customer

pytestmark = pytest.mark.django_db


class Refused(Exception):
    """Django or the database refuses the plain query, so there is nothing to compare with."""


class Differs(Exception):
    pass


def contents(value):
    """All that was fetched: rows would compare by key alone."""
    if isinstance(value, list):
        return [contents(each) for each in value]
    if not isinstance(value, Model):
        return value
    fetched = {**vars(value), **value._state.fields_cache}
    return {name: contents(each) for name, each in fetched.items() if name != "_state"}


def evaluate(text):
    reset_queries()  # A long run would fill Django's log.
    with transaction.atomic():
        found, sql = statements(lambda: chains.run(text))
    assert len(sql) <= 8
    return found


def part_of_whole_list(chain):
    try:
        return contents(evaluate(f"list({chain})")[chain.start : chain.stop])
    except DatabaseError as error:
        raise Refused(f"{chain}\n    {error}") from error


def overflows_the_parser_when_plain(text):
    try:
        with override_settings(GEONEARBY_FAST_SLICES=False):
            evaluate(text)
    except DatabaseError as error:
        return "parser stack overflow" in str(error)
    return False


def expect(text, expected, seen_as=lambda found: found):
    try:
        found = seen_as(contents(evaluate(text)))
    except Exception as error:
        if "parser stack overflow" in str(error) and overflows_the_parser_when_plain(text):
            raise Refused(f"{text}\n    {error}") from error
        raise Differs(f"{text}\n    raised {error!r:.300}") from error
    if found == expected:
        return
    if isinstance(expected, list) and len(found) == len(expected):
        found, expected = next(p for p in zip(found, expected, strict=True) if p[0] != p[1])
    elif isinstance(expected, list):
        found, expected = f"{len(found)} rows", f"{len(expected)} rows"
    raise Differs(f"{text}\n    gave {found}\n    not  {expected}")


@pytest.fixture
def check_chains(set_few_rows):
    return partial(_check_chains, set_few_rows)


def _check_chains(set_few_rows, check, count):
    """`check` draws from a seeded generator, and returns the rows that it expected."""
    chains.make_rows()
    seed = os.environ.get("TEST_CHAIN_SEED")
    seeds = [int(seed)] if seed else range(count * int(os.environ.get("TEST_CHAINS", "1")))
    faults, refusals, with_rows = [], [], 0
    for seed in seeds:
        set_few_rows(30 if seed % 3 else FEW_ROWS)
        try:
            with_rows += bool(check(random.Random(f"{check.__name__} {seed}"), seed))
        except Refused as refusal:
            refusals.append(f"Seed {seed}: {refusal}")
        except Differs as fault:
            faults.append(f"Seed {seed}: {fault}")
        except Exception as error:
            error.add_note(f"Seed {seed}")
            raise
    if faults:
        report = [f"{len(faults)} of {len(seeds)} chains differ.", *sorted(faults, key=len)[:8]]
        pytest.fail("\n\n".join(report), pytrace=False)
    if len(seeds) > 1:
        assert len(refusals) <= len(seeds) * 0.2, "\n\n".join(refusals)
        assert with_rows >= len(seeds) / 2


def other_readings(chain, part):
    """Each as its text and its value, without those that Django gets wrong for any QuerySet."""
    yield f"list({chain.sliced}.iterator(chunk_size=3))", part
    yield f"{chain}[{chain.start}:].first()", part[0] if part else None
    if chain.has(*chains.HIDDEN_AGGREGATES, "values('name')", "values('distance')"):
        return  # To count, Django drops the columns or the ordering that decide the rows.
    yield f"{chain.sliced}.count()", len(part)
    yield f"{chain.sliced}.exists()", bool(part)
    if chain.has("values", "select_for_update"):
        return
    if chain.has("distinct()") and chain.has(").filter(rank", ").filter(best"):
        return  # Django loses the key's name in a distinct subquery that filters on a window.
    keys, rows = [row["id"] for row in part], f"{chain.model}.objects.values_list('pk', flat=True)"
    one = f"{chain}.values('pk')[{chain.start}:{chain.start + 1}]"
    yield f"list({rows}.filter(pk=Subquery({one})))", keys[:1]
    if connection.features.allow_sliced_subqueries_with_in:
        yield f"sorted({rows}.filter(pk__in={chain.sliced}))", sorted(set(keys))


def test_a_slice_however_it_is_read(check_chains):
    def slices(rng, seed):
        chain = chains.for_a_slice(rng)
        part = part_of_whole_list(chain)
        expect(f"list({chain.sliced})", part)
        for text, expected in rng.sample(list(other_readings(chain, part)), 2):
            expect(text, expected)
        return part

    check_chains(slices, 200)


def test_each_step_alone(check_chains):
    """Among others, a step's fault may be hidden by one that makes the slice plain."""
    kinds = [*chains.EVERY_KIND, chains.ON_THE_DISTANCE, chains.ORDERINGS, chains.COLUMNS]
    steps = [step for kind in kinds for step in kind]

    def alone(rng, seed):
        chain = chains.in_a_town(rng).then(chains.written(steps[seed % len(steps)], "Store"))
        part = part_of_whole_list(chain)
        expect(f"list({chain.sliced})", part)
        return part

    check_chains(alone, len(steps))


def test_nearest(check_chains):
    def nearest(rng, seed):
        chain = chains.for_nearest(rng)
        part = part_of_whole_list(chain)
        call = replace(chain, method="nearest", km=f"{chain.stop}, max_km={chain.km}")
        expect(str(call), part)
        return part

    check_chains(nearest, 40)


def test_a_slice_round_each_outer_row(check_chains):
    def subqueries(rng, seed):
        chain = chains.for_a_subquery(rng)
        if connection.vendor == "mysql" and chain.has("distinct()"):
            raise Refused(f"{chain}\n    Django makes it a derived table, which sees no outer row.")
        inner = replace(chain, centre="OuterRef('lat'), OuterRef('lon')")
        if rng.random() < 0.4:
            outer, fixed = (chains.written(s, chain.model) for s in rng.choice(chains.CORRELATED))
            inner = replace(inner, before=(outer, *chain.before))
            chain = replace(chain, before=(fixed, *chain.before))
        expected = [*part_of_whole_list(chain), None][0]
        lat, lon = chains.run(chain.centre)
        Customer.objects.all().delete()
        Customer.objects.bulk_create([Customer(lat=lat, lon=lon, favourite_id=7), Customer()])
        outer = "Customer.objects.order_by(F('lat').asc(nulls_last=True))"
        found = f"{outer}.annotate(found=Subquery({inner.sliced})).values_list('found', flat=True)"
        expect(f"list({found})", [expected, None])
        return expected is not None

    check_chains(subqueries, 40)


def test_a_union(check_chains):
    def unions(rng, seed):
        left, right = chains.for_a_union(rng)
        lists = [part_of_whole_list(replace(each, start=0, stop=None)) for each in (left, right)]
        union = f"{left}.order_by().union({right}.order_by(), all=True).order_by('distance', 'pk')"
        distances = sorted(row[1] for rows in lists for row in rows)[left.start : left.stop]
        expect(f"[row[1] for row in {union}[{left.start}:{left.stop}]]", distances)
        if connection.features.supports_slicing_ordering_in_compound:
            parts = lists[0][left.start : left.stop] + lists[1][right.start : right.stop]
            union = f"{left.sliced}.union({right.sliced}, all=True).order_by()"
            expect(f"list({union})", Counter(parts), Counter)
        return distances

    check_chains(unions, 15)


def test_groups(check_chains):
    """The oracle is the ungrouped list, folded in Python."""

    def groups(rng, seed):
        chain, column = chains.for_groups(rng)
        whole = replace(chain.then(f"values_list({column!r}, 'distance')"), start=0, stop=None)
        rows = part_of_whole_list(whole)
        nearest, counts = dict(reversed(rows)), Counter(value for value, _ in rows)

        def by_nearest_row(found):
            kms = [nearest[row[0]] for row in found]
            return kms == sorted(kms), Counter(found)

        values = f"{chain}.values_list({column!r})"
        counted = f"list({values}.annotate(n=Count('pk', distinct=True)))"
        expect(counted, (True, Counter(counts.items())), by_nearest_row)
        expect(f"list({values}.distinct())", (True, Counter(zip(counts))), by_nearest_row)
        return rows

    check_chains(groups, 30)


def test_filters_on_a_to_many_via(check_chains):
    """The oracle searches the locations themselves, through their default manager."""

    def locations(rng, seed):
        parents, own = chains.for_filtered_locations(rng)
        rows = evaluate(f"list({own}.exclude(brand=None).values_list('brand', 'distance'))")
        expected = sorted((km, brand) for brand, km in dict(reversed(rows)).items())
        parents = parents.then("values_list('distance', 'pk')")
        expect(f"list({parents})", expected)
        expect(f"list({parents.sliced})", expected[parents.start : parents.stop])
        return expected

    check_chains(locations, 30)
