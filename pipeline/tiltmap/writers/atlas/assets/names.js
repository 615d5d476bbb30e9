// Which names the map has room for.
"use strict";

const NAME_PIXELS = { letter: 6.6, padding: 10, height: 19 };
const MOST_NAMES = 80;

// In order of precedence. An area's name needs room inside it; a spot's goes above the spot.
const NAMES = (() => {
  const bySize = (areas) => areas
    .map(({ name, label }) => ({ name, ...label, lift: 0 }))
    .sort((a, b) => b.size - a.size);
  const spots = ATLAS.spots.map((spot) => ({ ...spot, size: Infinity, lift: ATLAS.grid ? 17 : 23 }));
  return [...spots, ...bySize(ATLAS.baseMap.zones), ...bySize(ATLAS.baseMap.countries)]
    .filter(({ name }) => name);
})();

/** The columns of a text glyph, for the names that fit a view without touching. */
function namesThatFit(view, frame, squeeze) {
  const pixelsPerDegree = frame.height / view.span;
  const shown = [];
  for (const label of NAMES) {
    const width = label.name.length * NAME_PIXELS.letter + NAME_PIXELS.padding;
    const x = (label.lon - view.lon) * squeeze * pixelsPerDegree;
    const y = (label.lat - view.lat) * pixelsPerDegree + label.lift;
    const inFrame = 2 * Math.abs(x) + width < frame.width
      && 2 * Math.abs(y) + NAME_PIXELS.height < frame.height;
    const touches = (other) => 2 * Math.abs(other.x - x) < other.width + width
      && Math.abs(other.y - y) < NAME_PIXELS.height;
    if (inFrame && label.size * pixelsPerDegree > 0.7 * width && !shown.some(touches)) {
      if (shown.push({ label, x, y, width }) === MOST_NAMES) break;
    }
  }
  return {
    x: shown.map(({ label }) => label.lon),
    y: shown.map(({ label }) => label.lat),
    text: shown.map(({ label }) => label.name),
    y_offset: shown.map(({ label }) => -label.lift),
  };
}
