// What the map and the chart share of Bokeh.
"use strict";

const INK = "#17262f";
const MUTED = "#52626c";
const SHARPNESS = 3;
const FONT = getComputedStyle(document.documentElement).fontFamily;

const { ndarray } = Bokeh.require("core/util/ndarray");

function newPlot(properties) {
  return new Bokeh.Plot({
    x_range: new Bokeh.Range1d({ start: 0, end: 1 }),
    y_range: new Bokeh.Range1d({ start: 0, end: 1 }),
    sizing_mode: "stretch_both",
    toolbar_location: null,
    title: null,
    ...properties,
  });
}

/** Add an axis whose tick at a value reads `label(value)`. */
function addAxis(plot, side, label, ticker) {
  // Bokeh's own custom formatter evaluates text as code, which the page's policy forbids.
  class Formatter extends Bokeh.BasicTickFormatter {
    doFormat(ticks) {
      return ticks.map(label);
    }
  }
  const axis = new Bokeh.LinearAxis({
    ticker,
    formatter: new Formatter(),
    axis_line_color: null,
    minor_tick_line_color: null,
    major_tick_line_color: "#b4c0c7",
    major_tick_in: 0,
    major_tick_out: 4,
    major_label_standoff: 3,
    major_label_text_color: MUTED,
    major_label_text_font: FONT,
    major_label_text_font_size: "11px",
  });
  plot.add_layout(axis, side);
}

/** Add a glyph that draws `columns`, each named as the property it feeds. Gives its source. */
function addGlyph(plot, Glyph, columns, style) {
  const fields = Object.fromEntries(Object.keys(columns).map((field) => [field, { field }]));
  const source = new Bokeh.ColumnDataSource({ data: columns });
  plot.add_glyph(new Glyph({ ...fields, ...style }), source);
  return source;
}

async function showPlot(plot, container) {
  const view = await Bokeh.Plotting.show(plot, container);
  // The container takes the keys; Bokeh's own layer would be a second, dead tab stop.
  view.canvas_view.events_el.tabIndex = -1;
  return view;
}

/** A copy of a plot as it is now, on a canvas with no size of its own in the page. */
function snapshotOf(view) {
  // Bokeh paints at the screen's sharpness, and has no setting for more, which paper needs.
  const real = Object.getOwnPropertyDescriptor(window, "devicePixelRatio");
  window.devicePixelRatio = SHARPNESS;
  const { canvas } = view.export("png");
  Object.defineProperty(window, "devicePixelRatio", real);
  canvas.removeAttribute("style");
  canvas.removeAttribute("class");
  return canvas;
}
