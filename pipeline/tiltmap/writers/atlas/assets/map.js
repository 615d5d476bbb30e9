// The map: its layers, its view, and the pointer and keys on it.
"use strict";

const SEA = "#e3edf3";
const LAND = "#f4f1ea";
const MARGINS = { left: 50, right: 1, top: 1, bottom: 24 };
const SPOT_REACH_PIXELS = 11;
const DRAG_PIXELS = 5;
const KEY_MOVES = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

class AtlasMap {
  /** `on` has pick(place), hover(place or null) and move(). */
  constructor(container, on) {
    const [, south, , north] = ATLAS.baseMap.home;
    this.container = container;
    this.on = on;
    // A degree of longitude is drawn this much shorter than one of latitude.
    this.squeeze = Math.max(Math.cos(((south + north) / 2) * (Math.PI / 180)), 0.3);
    this.chosenView = null;
    this.plot = newPlot({
      background_fill_color: SEA,
      outline_line_color: "#b4c0c7",
      ...Object.fromEntries(
        Object.entries(MARGINS).map(([side, pixels]) => [`min_border_${side}`, pixels])),
    });
    this.addAxes();
    this.addLayers();
    this.addTools();
  }

  async show() {
    this.fit();
    this.view = await showPlot(this.plot, this.container);
    new ResizeObserver(() => this.fit()).observe(this.container);
    this.plot.x_range.change.connect(() => this.noteGesture());
    this.plot.y_range.change.connect(() => this.noteGesture());
    this.listen();
  }

  addAxes() {
    const ticker = () => new Bokeh.BasicTicker({ desired_num_ticks: 5 });
    const latitude = (lat) => (Math.abs(lat) > 90 ? "" : degreesText(lat, "NS", 2));
    addAxis(this.plot, "left", latitude, ticker());
    addAxis(this.plot, "below", (lon) => degreesText(wrapped(lon), "EW", 2), ticker());
  }

  addLayers() {
    const { countries, zones, country } = ATLAS.baseMap;
    const outline = (areas, style) => addGlyph(
      this.plot, Bokeh.MultiPolygons,
      { xs: areas.map((area) => area.xs), ys: areas.map((area) => area.ys) },
      { fill_color: null, line_color: INK, line_join: "round", ...style },
    );
    outline(countries, { fill_color: LAND, line_color: null });
    if (ATLAS.grid) this.addImage();
    // Cells that touch a country's border reach past it; its neighbours are laid over them.
    const neighbours = country ? countries.filter((area) => area.name !== country) : [];
    outline(neighbours, { fill_color: LAND, line_color: null });
    outline(countries, { line_color: "white", line_width: 2.2, line_alpha: 0.4 });
    outline(countries, { line_width: 0.8, line_alpha: 0.75 });
    outline(countries.filter((area) => area.name === country), { line_width: 1.6 });
    outline(zones, { line_color: "white", line_width: 3.2, line_alpha: 0.75 });
    outline(zones, { line_color: "#7a1410", line_width: 1.6 });
    this.spots = addGlyph(this.plot, Bokeh.Scatter, { x: [], y: [], fill_color: [] }, {
      size: ATLAS.grid ? 7 : 16, line_color: INK, line_width: 1.3,
    });
    this.names = addGlyph(this.plot, Bokeh.Text, { x: [], y: [], text: [], y_offset: [] }, {
      text_font: FONT, text_font_size: "12px", text_line_height: 1, text_color: INK, text_align: "center",
      text_baseline: "middle", background_fill_color: "white", background_fill_alpha: 0.72,
      padding: { left: 4, right: 4, top: 0, bottom: 0 }, border_radius: 3,
    });
    this.pin = [["white", 6], ["#c81e3c", 3]].map(([line_color, line_width]) => addGlyph(
      this.plot, Bokeh.Scatter, { x: [], y: [] },
      { size: ATLAS.grid ? 15 : 23, fill_color: null, line_color, line_width },
    ));
  }

  addImage() {
    const [rows, columns] = [ATLAS.grid.lat.pixels, ATLAS.grid.lon.pixels];
    this.colours = new Bokeh.LinearColorMapper({ palette: [LAND], nan_color: "rgba(0,0,0,0)" });
    this.image = addGlyph(this.plot, Bokeh.Image, { image: [] }, {
      x: columns.start, dw: columns.stop - columns.start,
      y: rows.start, dh: rows.stop - rows.start,
      color_mapper: this.colours,
    });
  }

  addTools() {
    const wheel = new Bokeh.WheelZoomTool({ zoom_on_axis: false });
    this.plot.add_tools(new Bokeh.PanTool(), wheel);
    this.plot.toolbar.active_scroll = wheel;
  }

  paint(layer, scale) {
    const classAt = (cell) => classOf(layer.at(cell), scale);
    const colourOf = (index) => (!ATLAS.grid && scale.palette[classAt(index)]) || "white";
    this.spots.data = {
      x: ATLAS.spots.map((spot) => spot.lon),
      y: ATLAS.spots.map((spot) => spot.lat),
      fill_color: ATLAS.spots.map((_, index) => colourOf(index)),
    };
    if (!ATLAS.grid) return;
    const { lat, lon } = ATLAS.grid;
    const image = lat.pixels.source.map((row) =>
      lon.pixels.source.map((column) => classAt(row * lon.centres.length + column)));
    const shape = [image.length, image[0].length];
    this.colours.setv({ palette: scale.palette, low: -0.5, high: scale.palette.length - 0.5 });
    this.image.data = { image: [ndarray(image.flat(), { dtype: "float32", shape })] };
  }

  mark(place) {
    const points = place ? [place] : [];
    for (const ring of this.pin) {
      ring.data = { x: points.map(({ lon }) => lon), y: points.map(({ lat }) => lat) };
    }
  }

  // A view is {lat, lon, span}: its centre, and the degrees of latitude from bottom to top.

  get frame() {
    return {
      width: this.container.clientWidth - MARGINS.left - MARGINS.right,
      height: this.container.clientHeight - MARGINS.top - MARGINS.bottom,
    };
  }

  /** Degrees of longitude across the frame for each degree of latitude up it. */
  get breadth() {
    return this.frame.width / this.frame.height / this.squeeze;
  }

  get homeView() {
    const [west, south, east, north] = ATLAS.baseMap.home;
    const span = 1.03 * Math.max(north - south, (east - west) / this.breadth);
    return { lat: (south + north) / 2, lon: (west + east) / 2, span };
  }

  get currentView() {
    return this.chosenView ?? this.homeView;
  }

  /** Go to a view, kept near the data; null is the whole map. */
  goTo(view) {
    const [west, south, east, north] = ATLAS.baseMap.window;
    const within = (value, low, high) => Math.min(Math.max(value, low), high);
    this.chosenView = view && {
      lat: within(view.lat, south, north),
      lon: within(view.lon, west, east),
      span: within(view.span, 0.01, Math.max(this.homeView.span, (north - south) / 2) * 1.3),
    };
    this.fit();
    this.on.move();
  }

  zoom(factor) {
    this.goTo({ ...this.currentView, span: this.currentView.span / factor });
  }

  /** Pan to a place if it is out of sight. */
  reveal({ lat, lon }) {
    const view = this.currentView;
    const reach = Math.max(Math.abs(lat - view.lat), Math.abs(lon - view.lon) / this.breadth);
    if (reach > view.span / 2) this.goTo({ ...view, lat, lon });
  }

  fit() {
    const { width, height } = this.frame;
    if (width <= 0 || height <= 0) return;
    const { lat, lon, span } = this.currentView;
    const across = span * this.breadth;
    this.fitting = true;
    this.plot.x_range.setv({ start: lon - across / 2, end: lon + across / 2 });
    this.plot.y_range.setv({ start: lat - span / 2, end: lat + span / 2 });
    this.fitting = false;
    this.container.style.setProperty("--centre-x", `${MARGINS.left + width / 2}px`);
    this.container.style.setProperty("--centre-y", `${MARGINS.top + height / 2}px`);
    this.names.data = namesThatFit(this.currentView, this.frame, this.squeeze);
  }

  /** Adopt the view that Bokeh's pan or zoom has made, once it has set both ranges. */
  noteGesture() {
    if (this.fitting || this.pendingGesture) return;
    this.pendingGesture = true;
    queueMicrotask(() => {
      const { x_range: x, y_range: y } = this.plot;
      this.pendingGesture = false;
      this.goTo({ lat: (y.start + y.end) / 2, lon: (x.start + x.end) / 2, span: y.end - y.start });
    });
  }

  /** The place at a point of the map, or the spot that is a few pixels from it. */
  placeNear({ lat, lon }) {
    const reach = (SPOT_REACH_PIXELS * this.currentView.span) / this.frame.height;
    const point = { lat: rounded(lat, 4), lon: rounded(lon, 4) };
    const [west, south, east, north] = ATLAS.baseMap.window;
    if (lat < south || lat > north || lon < west || lon > east) return null;
    return spotNear(point, reach, this.squeeze) ?? placeAt(point);
  }

  placeUnder(event) {
    const { left, top } = this.container.getBoundingClientRect();
    const { bbox, x_scale, y_scale } = this.view.frame;
    const [x, y] = [event.clientX - left, event.clientY - top];
    if (!bbox.contains(x, y)) return null;
    return this.placeNear({ lat: y_scale.invert(y), lon: x_scale.invert(x) });
  }

  listen() {
    const on = (name, listener) => this.container.addEventListener(name, listener, true);
    let pressed = null;
    on("pointerdown", (event) => (pressed = event.isPrimary ? event : null));
    on("pointerup", (event) => {
      const isClick = pressed?.button === 0
        && Math.hypot(event.x - pressed.x, event.y - pressed.y) < DRAG_PIXELS;
      const place = isClick && this.placeUnder(event);
      if (place) this.on.pick(place);
    });
    on("pointermove", (event) => this.on.hover(this.placeUnder(event)));
    on("keydown", (event) => this.press(event));
    this.container.addEventListener("pointerleave", () => this.on.hover(null));
  }

  press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const { lat, lon, span } = this.currentView;
    const move = KEY_MOVES[event.key];
    const step = span / (event.shiftKey ? 100 : 15);
    if (move) this.goTo({ lat: lat + move[1] * step, lon: lon + (move[0] * step) / this.squeeze, span });
    else if (event.key === "+" || event.key === "=") this.zoom(1.5);
    else if (event.key === "-") this.zoom(1 / 1.5);
    else if (event.key === "Home") this.goTo(null);
    else if (event.key !== "Enter") return;
    event.preventDefault();
    const centre = this.placeNear(this.currentView);
    this.on.hover(centre);
    if (event.key === "Enter") this.on.pick(centre);
  }
}
