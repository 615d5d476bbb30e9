// The chart of a place's monthly tilts under each sky.
"use strict";

// Lines differ in dash as well as colour, for grey printing.
const DASHES = { clear: [7, 3], semi_cloudy: [2, 3], cloudy: [9, 3, 2, 3], all_sky: [] };

class TiltChart {
  constructor(container) {
    this.container = container;
    this.plot = newPlot({ outline_line_color: null, min_border_left: 36, min_border_right: 4 });
    this.plot.x_range.setv({ start: -0.4, end: MONTHS.length - 0.6 });
    const months = MONTHS.map((_, index) => index);
    const degrees = new Bokeh.BasicTicker({ desired_num_ticks: 5 });
    const initial = (index) => MONTHS[index].label[0];
    addAxis(this.plot, "below", initial, new Bokeh.FixedTicker({ ticks: months }));
    addAxis(this.plot, "left", (tilt) => `${numberText(tilt, 0)}°`, degrees);
    this.plot.add_layout(new Bokeh.Grid({ dimension: 1, ticker: degrees }));
    this.sources = ATLAS.skies.map(({ key, colour }) => [
      addGlyph(this.plot, Bokeh.Line, { x: [], y: [] }, {
        line_color: colour, line_dash: DASHES[key], line_width: 2,
      }),
      addGlyph(this.plot, Bokeh.Scatter, { x: [], y: [] }, {
        fill_color: colour, line_color: null, size: 5,
      }),
    ]);
    byId("chart-key").replaceChildren(...ATLAS.skies.map(keyEntry));
  }

  /** `tilts` has the months of each sky. The plot is first built here, when it has a size. */
  draw(tilts) {
    const known = tilts.flat().filter(Number.isFinite);
    this.plot.y_range.setv({ start: Math.min(0, ...known) - 3, end: Math.max(10, ...known) + 4 });
    tilts.forEach((y, sky) => {
      for (const source of this.sources[sky]) source.data = { x: y.map((_, month) => month), y };
    });
    this.shown ??= showPlot(this.plot, this.container).then((view) => (this.view = view));
  }
}

function keyEntry({ key, colour, label }) {
  const [picture, line] = ["svg", "path"].map((tag) =>
    document.createElementNS("http://www.w3.org/2000/svg", tag));
  line.setAttribute("d", "M0 4H26");
  Object.assign(line.style, { stroke: colour, strokeWidth: 2.5, strokeDasharray: DASHES[key] });
  picture.append(line);
  return element("li", {}, picture, label);
}
