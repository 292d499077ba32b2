"""Checks that contenders found the same rows. Each returns how many geonearby found."""

import math

from benchmarks.places.models import Place
from benchmarks.trials import OURS
from geonearby.geometry import distance

# A sphere and the ellipsoid differ by up to 0.56%, so they disagree about rows this near the rim.
RIM = 0.012
ELLIPSOIDAL = {"WGS84", "PostGIS"}


def same_but_for_the_rim(alias, centres, km, results):
    """Rows may differ only on the rim: of the circle, or of the last place where rows tie."""
    ours = results[OURS]
    for name, found in results.items():
        differing = {row.pk for row in found} ^ {row.pk for row in ours}
        if not differing:
            continue
        aways = [
            min(distance(centre, (row.lat, row.lon)) for centre in centres)
            for row in Place.objects.using(alias).in_bulk(differing).values()
        ]
        rim = max(ours[-1].distance, *aways) if len(found) == len(ours) else km
        if min(aways) < rim * (1 - (RIM if name in ELLIPSOIDAL else 1e-4)) - 1e-6:
            raise AssertionError(f"{name} differs from geonearby at {centres}: {differing}")
    return len(ours)


def same_keys(results):
    """In the same order."""
    return equal({name: [row.pk for row in rows] for name, rows in results.items()})


def equal(results):
    for name, found in results.items():
        if found != results[OURS]:
            raise AssertionError(f"{name} found {found}, and geonearby {results[OURS]}")
    return len(results[OURS])


def joined_to_the_nearest(alias, best, results):
    """`best` has each customer's position and the distance to its nearest place, by key."""
    for name, customers in results.items():
        places = Place.objects.using(alias).in_bulk([customer.place for customer in customers])
        for customer in customers:
            (home, least), place = best[customer.pk], places[customer.place]
            km = distance(home, (place.lat, place.lon))
            if not math.isclose(km, least, rel_tol=RIM if name in ELLIPSOIDAL else 0, abs_tol=1e-6):
                raise AssertionError(f"{name} joins customer {customer.pk} wrongly")
    return len(results[OURS])
