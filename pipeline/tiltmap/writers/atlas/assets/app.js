// The page's state, and the controls that change it.
"use strict";

// Safari refuses more than about three changes of address a second.
const ADDRESS_DELAY_MS = 350;

class App {
  async start() {
    await unpackVariables();
    this.chart = new TiltChart(byId("chart"));
    this.map = new AtlasMap(byId("map"), {
      pick: (place) => this.pick(place),
      hover: (place) => this.showReadout(place),
      move: () => {
        clearTimeout(this.addressTimer);
        this.addressTimer = setTimeout(() => this.keepAddress(), ADDRESS_DELAY_MS);
      },
    });
    byId("startup").hidden = true;
    const main = document.querySelector("main");
    main.style.setProperty("--above", `${main.offsetTop}px`);
    this.followAddress();
    await this.map.show();
    this.offerNames();
    this.listen();
    document.body.dataset.state = "ready";
  }

  followAddress() {
    const { view, ...state } = readAddress();
    this.map.goTo(view);
    this.change(state);
  }

  keepAddress() {
    writeAddress(this.state, this.map.chosenView);
  }

  change(changes) {
    const state = (this.state = { ...this.state, ...changes });
    if (!(state.period.span in state.measure.variables)) {
      state.period = ATLAS.periods.find((period) => period.span in state.measure.variables);
    }
    this.layer = layerOf(state.measure, state);
    this.scale = state.commonScale ? this.layer.variable.commonScale : this.layer.scale;
    this.showControls();
    this.showLayer();
    this.choosePlace(state.place);
  }

  choosePlace(place) {
    this.state.place = place;
    this.map.mark(place);
    showPlace(place, this.state, this.chart);
    this.keepAddress();
  }

  pick(place) {
    byId("find-problem").textContent = "";
    byId("where").value = "";
    this.choosePlace(place);
    this.showReadout(place);
    // On a phone the panel is below the map, where a tap would seem to do nothing.
    if (matchMedia("(max-width: 900px)").matches) {
      byId("sentence").scrollIntoView({ block: "nearest", behavior: "smooth" });
    }
  }

  showControls() {
    const { measure, period, sky, adjustments, commonScale } = this.state;
    const dims = dimsOf(measure);
    for (const radio of byId("controls").elements.measure) radio.checked = radio.value === measure.key;
    byId("more").value = measure.main ? "" : measure.key;
    for (const option of byId("period").options) {
      option.disabled = !(withKey(ATLAS.periods, option.value).span in measure.variables);
    }
    byId("period").value = period.key;
    byId("sky").value = sky.key;
    byId("adjustments-field").hidden = !dims.includes("adjustments");
    byId("adjustments").value = adjustments?.key;
    byId("common-scale").checked = commonScale;
  }

  showLayer() {
    const { measure, period, sky, adjustments } = this.state;
    const { title, dims } = this.layer.variable;
    const { low, high, hasGaps } = rangeOf(this.layer);
    byId("layer-title").textContent = title;
    byId("layer-detail").textContent = [
      period !== YEAR && period.label,
      dims.includes("adjustments") && adjustments.label,
      dims.includes("sky") && `${sky.label} (${sky.model}), ${roleOf(sky)}`,
      low > high && "no values anywhere",
    ].filter(Boolean).join(" · ");
    this.map.paint(this.layer, this.scale);
    showLegend(this.scale, withUnits(measure.label, measure.units), hasGaps);
    this.showReadout(null);
  }

  showReadout(place) {
    if (!place || place.cell === null) return byId("readout").replaceChildren();
    const value = valueText(this.layer.at(place.cell), this.state.measure);
    const where = place.sampled ? `nearest kept cell, ${placeText(place.centre, 2)}` : placeText(place, 2);
    byId("readout").replaceChildren(
      element("b", {}, value), " ", element("bdi", {}, place.name || where));
  }

  offerNames() {
    const names = new Set(NAMED_PLACES.map(({ name }) => name));
    byId("names").append(...[...names].map((value) => element("option", { value })));
    if (names.size) byId("find").querySelector("label").append(", or a name");
    const { lat, lon } = ATLAS.grid ? this.map.homeView : ATLAS.spots[0];
    byId("where").placeholder = `such as ${rounded(lat, 2)}, ${rounded(wrapped(lon), 2)}`;
  }

  find(typed) {
    const wanted = typed.trim().toLowerCase();
    const named = NAMED_PLACES.find(({ name }) => name.toLowerCase() === wanted);
    const point = named ?? parseCoordinates(typed);
    if (!point) {
      byId("find-problem").textContent =
        "Type the latitude and then the longitude, as 33.3, 44.4 or 33°18'N 44°24'E.";
      return;
    }
    const place = "cell" in point ? point : placeAt(point);
    if (place.cell !== null) this.map.reveal(place);
    this.pick(place);
  }

  preparePrint() {
    for (const [id, { view }] of [["map-printed", this.map], ["chart-printed", this.chart]]) {
      if (view?.bbox.width) byId(id).replaceChildren(snapshotOf(view));
    }
    byId("warnings")?.setAttribute("open", "");
  }

  listen() {
    const on = (id, event, listener) => byId(id).addEventListener(event, listener);
    const onChoice = (id, name, items, fallback) => on(id, "change", ({ target }) =>
      this.change({ [name]: withKey(items, target.value) ?? fallback }));
    onChoice("main-measures", "measure", ATLAS.measures);
    onChoice("more", "measure", ATLAS.measures, TILT);
    onChoice("period", "period", ATLAS.periods);
    onChoice("sky", "sky", ATLAS.skies);
    onChoice("adjustments", "adjustments", ATLAS.adjustments);
    on("common-scale", "change", ({ target }) => this.change({ commonScale: target.checked }));
    on("zoom-in", "click", () => this.map.zoom(2));
    on("zoom-out", "click", () => this.map.zoom(1 / 2));
    on("zoom-home", "click", () => this.map.goTo(null));
    on("download", "click", () => savePlace(this.state.place));
    on("save-map", "click", () => {
      const { measure, period, sky } = this.state;
      saveMap(this.map, this.scale, [measure.key, period.key, sky.key].join("_"));
    });
    on("show-about", "click", () => byId("about").focus());
    on("print", "click", () => print());
    on("find", "submit", (event) => {
      event.preventDefault();
      this.find(byId("where").value);
    });
    addEventListener("hashchange", () => this.followAddress());
    addEventListener("beforeprint", () => this.preparePrint());
    matchMedia("print").addEventListener("change", ({ matches }) => matches && this.preparePrint());
  }
}

const NAMED_PLACES = [
  ...ATLAS.spots.map((_, index) => spotPlace(index)),
  ...ATLAS.baseMap.zones.map(({ name, label }) => ({ name, lat: label.lat, lon: label.lon })),
].filter(({ name }) => name);

const app = new App();
app.start();
