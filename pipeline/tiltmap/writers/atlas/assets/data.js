// The result: its values, and which of them belong to a place. layers.py writes the other end.
"use strict";

const ATLAS = JSON.parse(byId("atlas-data").textContent);
const GRID_CELLS = ATLAS.grid ? ATLAS.grid.lat.centres.length * ATLAS.grid.lon.centres.length : 0;
const CELLS = GRID_CELLS + ATLAS.spots.length;
const MONTHS = ATLAS.periods.filter((period) => period.span === "month");
const YEAR = ATLAS.periods[0];

const withKey = (items, key) => items.find((item) => item.key === key);
const [TILT, GAIN, POA] = ["tilt", "gain", "poa"].map((key) => withKey(ATLAS.measures, key));

async function unpack(packed) {
  const text = atob(packed);
  const bytes = new Uint8Array(text.length).map((_, index) => text.charCodeAt(index));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 4;
  const numbers = new Int32Array(count);
  for (let i = 0, sum = 0; i < count; i++) {
    const zigzag = planes[i] | (planes[count + i] << 8) | (planes[2 * count + i] << 16)
      | (planes[3 * count + i] << 24);
    numbers[i] = sum += (zigzag >>> 1) ^ -(zigzag & 1);
  }
  return numbers;
}

async function unpackVariables() {
  for (const variable of Object.values(ATLAS.variables)) {
    variable.numbers = await unpack(variable.packed);
    delete variable.packed;
  }
}

const dimsOf = (measure) => ATLAS.variables[Object.values(measure.variables)[0]].dims;

/** One map's worth of values, for a choice of {period, sky, adjustments}; null if there is none. */
function layerOf(measure, { period, sky, adjustments }) {
  const variable = ATLAS.variables[measure.variables[period.span]];
  if (!variable) return null;
  const positions = {
    sky: ATLAS.skies.indexOf(sky),
    adjustments: ATLAS.adjustments.indexOf(adjustments),
    [period.span]: period.position,
  };
  const index = variable.dims.reduce((sum, dim, i) => sum * variable.shape[i] + positions[dim], 0);
  const unit = 10 ** measure.decimals;
  const at = (cell) => {
    const number = variable.numbers[index * CELLS + cell];
    return number === ATLAS.missing ? NaN : number / unit;
  };
  return { variable, scale: variable.scales[index], at };
}

const valueAt = (place, measure, choice) => layerOf(measure, choice)?.at(place.cell) ?? NaN;

/** A layer's lowest and highest value, which are infinite if it is empty, and if any is missing. */
function rangeOf(layer) {
  let [low, high, hasGaps] = [Infinity, -Infinity, false];
  for (let cell = 0; cell < CELLS; cell++) {
    const value = layer.at(cell);
    if (value < low) low = value;
    if (value > high) high = value;
    hasGaps ||= Number.isNaN(value);
  }
  return { low, high, hasGaps };
}

function holderOf({ edges }, value) {
  if (!(value >= edges[0] && value <= edges.at(-1))) return -1;
  const above = edges.findIndex((edge) => edge > value);
  return (above < 0 ? edges.length - 1 : above) - 1;
}

/** The longitude, turned to lie nearest the middle of the map. */
function unwrapped(lon) {
  const [west, , east] = ATLAS.baseMap.home;
  return lon - 360 * Math.round((lon - (west + east) / 2) / 360);
}

const spotPlace = (index) => ({ ...ATLAS.spots[index], cell: GRID_CELLS + index });

/** The nearest spot within `reach` degrees of latitude, as a place; else null. */
function spotNear({ lat, lon }, reach, lonWeight = 1) {
  const distances = ATLAS.spots.map((spot) =>
    Math.hypot(spot.lat - lat, (spot.lon - unwrapped(lon)) * lonWeight));
  const least = Math.min(...distances);
  return least <= reach ? spotPlace(distances.indexOf(least)) : null;
}

/**
 * A place is {lat, lon, name, cell, centre, sampled}. `cell` is null outside the data, and
 * `sampled` says that the cell is only the nearest one that the reduced grid kept.
 */
function placeAt(point) {
  const spot = spotNear(point, ATLAS.grid ? 1e-6 : 0.01);
  if (spot) return spot;
  const place = { lat: point.lat, lon: unwrapped(point.lon), cell: null };
  if (!ATLAS.grid) return place;
  const { lat, lon } = ATLAS.grid;
  const [row, column] = [holderOf(lat, place.lat), holderOf(lon, place.lon)];
  if (row < 0 || column < 0) return place;
  const centre = { lat: lat.centres[row], lon: lon.centres[column] };
  const cell = row * lon.centres.length + column;
  return { ...place, cell, centre, sampled: ATLAS.reducedBy > 1 };
}

/** The direction, in words, that a panel at this tilt faces. A negative tilt faces about. */
function facingAt(place, sky, tilt) {
  const azimuths = {
    equator: () => (place.centre.lat >= 0 ? 180 : 0),
    best: () => valueAt(place, withKey(ATLAS.measures, "azimuth"), { period: YEAR, sky }),
  };
  const azimuth = azimuths[ATLAS.facing]?.() ?? Number(ATLAS.facing);
  return ATLAS.directions[Math.round(azimuth + (tilt < 0 ? 180 : 0)) % 360];
}

function ringHolds(xs, ys, { lat, lon }) {
  let inside = false;
  for (let i = 1; i < xs.length; i++) {
    const share = (lat - ys[i - 1]) / (ys[i] - ys[i - 1]);
    const crosses = ys[i] > lat !== ys[i - 1] > lat;
    if (crosses && lon < xs[i - 1] + share * (xs[i] - xs[i - 1])) inside = !inside;
  }
  return inside;
}

/** The smallest of the user's zones whose outline, as drawn, holds the place. */
function zoneAt(place) {
  const holds = ({ xs, ys }) => xs.some((rings, part) =>
    rings.filter((ring, index) => ringHolds(ring, ys[part][index], place)).length % 2);
  return ATLAS.baseMap.zones.filter(holds).sort((a, b) => a.label.size - b.label.size)[0];
}
