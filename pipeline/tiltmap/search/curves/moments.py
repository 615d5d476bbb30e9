"""The irradiation on a single panel at every whole degree of tilt, at a cost of samples + tilts.

With a = cos θz and b = sin θz cos Δ, cos θ = a cos β + b sin β. A sum of w cos θ or w cos²θ over
samples therefore needs only their moments: wa and wb, or wa², wab and wb². A sun with b < 0 goes
behind the plane past the tilt atan2(a, -b). Its moments wait in that tilt's bucket, and a running
sum from the steepest tilt down takes them in from there on.

`direct` gives the same sums plane by plane, and is easier to read.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tiltmap.compiling import kernel
from tiltmap.search.curves.planes import TILTS, WHOLE_DEGREES, sun_toward, tilt_table, views_at
from tiltmap.search.curves.weights import by_sky, sample_terms
from tiltmap.search.samples import (
    Batch,
    Doubles,
    Floats,
    Indices,
    Record,
    Records,
    kept_records,
)
from tiltmap.search.vectors import (
    LANES,
    Vector,
    add_to,
    filled,
    load,
    scatter,
    store,
    take,
    unzipped,
)
from tiltmap.solar.formula import ZERO, formula, where
from tiltmap.solar.plane import global_of, plane_irradiance
from tiltmap.solar.quick_math import arctan
from tiltmap.solar.skies import SkyModel
from tiltmap.solar.skies.terms import Light, Terms, some_terms
from tiltmap.solar.views import under_skyline


class _Moments(NamedTuple):
    """Of beam and circumsolar light together, of `klucher_circumsolar`, and of `klucher_both`."""

    a: Vector
    b: Vector
    aa: Vector
    ab: Vector
    bb: Vector
    both_aa: Vector
    both_ab: Vector
    both_bb: Vector


_BUCKET = np.dtype((np.float32, (len(_Moments._fields), LANES)))
_BUCKET_SIZE = _BUCKET.itemsize // 4


def add_curves(
    batch: Batch,
    skies: Indices,
    headings: Floats,
    albedo: Doubles,
    hidden: Records,
    curves: Floats,
) -> None:
    """Add Wh/m² to the batch's part of `curves`, which is (sky, group, tilt, lane).

    `skies` is what `weights.numbered` gives. `headings` and `hidden` are a `Bearing`'s.
    """
    # The kernel leaves the tilts' buckets empty.
    buckets = kept_records("buckets", TILTS, _BUCKET)
    _one_pass(
        batch.samples, batch.edges, skies, headings, tilt_table(WHOLE_DEGREES, 0.0),
        albedo, hidden, curves, batch.groups.start, buckets,
        np.empty((np.diff(batch.edges).max(), LANES), np.int32),
    )  # fmt: skip


@kernel
def _one_pass(
    samples: Records,
    edges: Indices,
    skies: Indices,
    heading: Floats,
    tilts: Floats,
    albedos: Doubles,
    hidden: Records,
    curves: Floats,
    first_group: int,
    buckets: Floats,
    places: Indices,
) -> None:
    for group in range(len(edges) - 1):
        first, stop = edges[group], edges[group + 1]
        east, north = load(heading, group, 0), load(heading, group, 1)
        # Ahead of the skies, which share them, and whose sums would else wait on each address.
        for at in range(first, stop):
            a, b = load(samples[at]["up"]), sun_toward(samples[at], east, north)
            if np.any(b < 0):
                store(places, np.floor(_last_lit_tilt(a, b)) * _BUCKET_SIZE, at - first)
        suns = samples, first, stop, east, north, places
        planes = tilts, load(albedos, group), hidden, min(group, len(hidden) - 1)
        for index in range(len(skies)):
            target = curves, skies[index, 0], first_group + group
            _add_group(skies[index, 1], (suns, planes, buckets, target))


@by_sky
def _add_group(model: SkyModel) -> Callable[..., None]:
    # Most skies have no terms of cos²θ.
    some = model(Light(*np.ones(len(Light._fields))))
    squares = some.klucher_circumsolar is not ZERO or some.klucher_both is not ZERO

    def add_group(suns: Any, planes: Any, buckets: Floats, target: Any) -> None:
        samples, first, stop, east, north, places = suns
        tilts, albedo, hidden, land_row = planes
        curves, row, group = target
        isotropic = horizon = klucher_horizon = ground = none = filled(0)
        moments = _Moments(none, none, none, none, none, none, none, none)
        scattered = False
        for at in range(first, stop):
            sample = samples[at]
            terms, hours = sample_terms(model, sample), load(sample["hours"])
            a, b = load(sample["up"]), sun_toward(sample, east, north)
            isotropic += hours * terms.isotropic
            horizon += hours * terms.horizon
            klucher_horizon += hours * terms.klucher_horizon
            ground += hours * (terms.ground + terms.ground_along_sun * abs(b))
            behind = (b < 0) & (a > 0)
            moments = _plus(moments, _moments_of(terms, where(behind, 0.0, hours), a, b))
            if np.any(behind):
                own = _moments_of(terms, where(behind, hours, 0.0), a, b)
                if squares:
                    scatter(buckets, places[at - first], own[:])
                else:
                    scatter(buckets, places[at - first], own[:2])
                scattered = True
        even = isotropic, horizon, klucher_horizon, ground
        for tilt in range(TILTS - 1, -1, -1):
            if scattered:
                moments = _plus(moments, _emptied(buckets, tilt, squares))
            poa = _on_plane(even, moments, tilts, tilt, hidden[land_row, tilt], albedo)
            add_to(curves, poa, row, group, tilt)

    return add_group


@formula
def _moments_of(terms: Terms, hours: Vector, a: Vector, b: Vector) -> _Moments:
    sun, near_sun, both = (
        terms.beam + terms.circumsolar,
        terms.klucher_circumsolar,
        terms.klucher_both,
    )
    ha, hb = hours * a, hours * b
    aa, ab, bb = ha * a, ha * b, hb * b
    return _Moments(
        sun * ha,
        sun * hb,
        near_sun * aa,
        near_sun * ab,
        near_sun * bb,
        both * aa,
        both * ab,
        both * bb,
    )


@formula
def _plus(one: _Moments, other: _Moments) -> _Moments:
    return _Moments(
        one[0] + other[0], one[1] + other[1], one[2] + other[2], one[3] + other[3],
        one[4] + other[4], one[5] + other[5], one[6] + other[6], one[7] + other[7],
    )  # fmt: skip


@formula
def _last_lit_tilt(a: Vector, b: Vector) -> Vector:
    """atan2(a, -b) in degrees for b < 0, and otherwise some tilt."""
    degrees = 45 + arctan((a - abs(b)) / max(a + abs(b), 1e-30)) * (180 / np.pi)
    return where(degrees > 0, min(degrees, 89.5), 0.0)


@formula
def _emptied(buckets: Floats, tilt: int, squares: bool) -> _Moments:
    first = take(buckets, tilt, 0), take(buckets, tilt, 1)
    if not squares:
        (a, b), none = unzipped(first), filled(0)
        return _Moments(a, b, none, none, none, none, none, none)
    more = (
        take(buckets, tilt, 2), take(buckets, tilt, 3), take(buckets, tilt, 4),
        take(buckets, tilt, 5), take(buckets, tilt, 6), take(buckets, tilt, 7),
    )  # fmt: skip
    return _Moments(*unzipped(first + more))


@formula
def _on_plane(
    even: Vector, moments: _Moments, tilts: Floats, tilt: int, land: Record, albedo: Vector
) -> Vector:
    cos, sin = tilts[tilt, 0], tilts[tilt, 1]
    aa, ab, bb = cos * cos, (cos + cos) * sin, sin * sin
    projected = some_terms(
        beam=moments.a * cos + moments.b * sin,
        isotropic=even[0],
        horizon=even[1],
        klucher_horizon=even[2],
        klucher_circumsolar=moments.aa * aa + moments.ab * ab + moments.bb * bb,
        klucher_both=moments.both_aa * aa + moments.both_ab * ab + moments.both_bb * bb,
        ground=even[3],
    )
    views = under_skyline(views_at(tilts, tilt), load(land["sky"]), load(land["band"]))
    return global_of(plane_irradiance(projected, views, albedo, 1.0))
