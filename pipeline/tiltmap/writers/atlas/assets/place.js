// The panel of the chosen place.
"use strict";

const LEAD_SKY = withKey(ATLAS.skies, ATLAS.leadSky);
const SCHEDULE_TILT = withKey(ATLAS.measures, "tilt_schedule");
const SCHEDULE_GAIN = withKey(ATLAS.measures, "gain_schedule");

/** The measures that have one value for a period of this span, and no schedule to choose. */
const plainMeasures = (span) => ATLAS.measures.filter((measure) =>
  span in measure.variables && !dimsOf(measure).includes("adjustments"));

function showPlace(place, choice, chart) {
  byId("invitation").hidden = Boolean(place);
  byId("place").hidden = !place;
  if (!place) return showOverview(choice.sky);
  const hasData = place.cell !== null && ATLAS.skies.some((sky) =>
    MONTHS.some((period) => !Number.isNaN(valueAt(place, POA, { period, sky }))));
  showWhere(place, hasData);
  byId("place-details").hidden = !hasData;
  for (const id of ["figures", "scenario"]) byId(id).replaceChildren();
  if (!hasData) {
    byId("sentence").textContent = place.cell === null
      ? "This place is outside the data of this atlas."
      : "There is no data for this place.";
    return;
  }
  showAnswer(place, choice);
  showTilts(place, choice, chart);
  showFacts(place, choice.sky);
  showMonths(place, choice.sky);
  if (SCHEDULE_TILT) showSchedules(place, choice.sky);
}

function showOverview(sky) {
  const pairs = [TILT, GAIN, POA].flatMap((measure) => {
    const layer = layerOf(measure, { period: YEAR, sky });
    const { low, high } = rangeOf(layer);
    const range = `${numberText(low, measure.decimals)} to ${valueText(high, measure)}`;
    return low <= high ? [[`${measure.label}, all year`, range]] : [];
  });
  fillFacts(byId("overview"), pairs);
}

function showWhere(place, hasData) {
  byId("place-name").textContent = place.name || placeText(place);
  const exact = hasData && ATLAS.grid && !place.sampled;
  byId("place-cell").textContent = [
    place.name && `${placeText(place)}.`,
    exact && `Values of the cell centred on ${placeText(place.centre)}.`,
  ].filter(Boolean).join(" ");
  byId("place-sample").textContent = place.sampled
    ? `The grid is reduced here. What follows is for the nearest cell that was kept, at `
      + `${placeText(place.centre)}. This place's own cell may differ.`
    : "";
  const zone = zoneAt(place);
  byId("zone").replaceChildren(...(zone ? zoneWords(zone) : []));
}

function zoneWords({ name, mean }) {
  const named = ["In ", element("bdi", {}, element("b", {}, name))];
  if (!mean) return [...named, "."];
  const part = mean.share < 0.995 ? ` (the ${Math.round(100 * mean.share)}% with data)` : "";
  return [...named, `. Mean of the zone${part}, all year, ${LEAD_SKY.label}: `
    + `tilt ${valueText(mean.tilt, TILT)}, gain ${valueText(mean.gain, GAIN)}.`];
}

function showAnswer(place, choice) {
  const [tilt, gain, poa] = [TILT, GAIN, POA].map((measure) => valueAt(place, measure, choice));
  const when = choice.period === YEAR ? "Over the year" : `In ${choice.period.label}`;
  byId("scenario").textContent = scenarioWords(place, choice);
  if (Number.isNaN(tilt)) {
    const why = poa === 0 ? "there is no sunlight here, so no tilt is best"
      : "there is no result here under this sky, for lack of data or of such days";
    byId("sentence").textContent = `${when} ${why}.`;
    return;
  }
  const mounting = tilt === 0
    ? [element("b", {}, "Lay the panels flat"), "."]
    : ["Face the panels ", element("b", {}, facingAt(place, choice.sky, tilt)), " and tilt them ",
      element("b", {}, valueText(Math.abs(tilt), TILT)), " from the horizontal."];
  const flat = ATLAS.inRows ? "a flat, unshaded panel" : "lying flat";
  const benefit = tilt === 0 ? [` ${when} no allowed tilt collects more.`]
    : [` ${when} they collect `,
      element("b", {}, `${valueText(Math.abs(gain), GAIN)} ${gain < 0 ? "less" : "more"}`),
      ` than ${flat}.`];
  byId("sentence").replaceChildren(...mounting, ...benefit);
  fillFacts(byId("figures"), [
    ["best tilt", valueText(tilt, TILT)],
    ["gain over flat", valueText(gain, GAIN)],
    [POA.units, numberText(poa, POA.decimals)],
  ]);
}

function roleOf(sky) {
  if (sky.key === ATLAS.designSky) return "the sky to build by";
  return ATLAS.ownDaysOnly ? `on ${sky.label.toLowerCase()} days only` : "a scenario";
}

/** A scenario must not be taken for the answer to build by. */
function scenarioWords(place, { period, sky }) {
  if (sky.key === ATLAS.designSky) return "";
  const warning = `This is the ${sky.label} sky, ${roleOf(sky)}. It is not the one to build by.`;
  if (LEAD_SKY.key !== ATLAS.designSky) return warning;
  const tilt = valueAt(place, TILT, { period, sky: LEAD_SKY });
  return `${warning} ${LEAD_SKY.label} gives ${valueText(tilt, TILT)}.`;
}

function showTilts(place, choice, chart) {
  const tiltOf = (period, sky) => valueAt(place, TILT, { period, sky });
  chart.draw(ATLAS.skies.map((sky) => MONTHS.map((period) => tiltOf(period, sky))));
  const tilts = ATLAS.periods.map((period) => ATLAS.skies.map((sky) => tiltOf(period, sky)));
  const table = byId("tilts");
  const turned = tilts.flat().some((tilt) => tilt < 0) ? ". A negative tilt faces the other way" : "";
  fillTable(
    table,
    `Best tilt (°) under each sky${turned}`,
    ["Period", ...ATLAS.skies.map((sky) => sky.label)],
    tilts.map((row, index) =>
      [ATLAS.periods[index].label, ...row.map((tilt) => numberText(tilt, TILT.decimals))]),
  );
  const { rows } = table.tBodies[0];
  rows[ATLAS.periods.indexOf(choice.period)].className = "chosen";
  for (const row of rows) row.cells[1 + ATLAS.skies.indexOf(choice.sky)].className = "chosen";
}

function showFacts(place, sky) {
  const further = plainMeasures("year").filter((measure) => !measure.main);
  byId("facts-title").textContent = `For the whole year, ${sky.label}`;
  fillFacts(byId("facts"), further.map((measure) =>
    [measure.label, valueText(valueAt(place, measure, { period: YEAR, sky }), measure)]));
}

function showMonths(place, sky) {
  const measures = plainMeasures("month").filter((measure) => measure !== TILT);
  const cells = (period) => measures.map((measure) =>
    numberText(valueAt(place, measure, { period, sky }), measure.decimals));
  fillTable(
    byId("months"),
    `${sky.label}, at each month's best tilt`,
    ["Month", ...measures.map(({ label, units }) => withUnits(label, units))],
    MONTHS.map((period) => [period.label.slice(0, 3), ...cells(period)]),
  );
}

function showSchedules(place, sky) {
  const rows = ATLAS.adjustments.map((adjustments) => [
    adjustments.label,
    valueText(valueAt(place, SCHEDULE_GAIN, { period: YEAR, sky, adjustments }), SCHEDULE_GAIN),
    scheduleWords(MONTHS.map((period) => valueAt(place, SCHEDULE_TILT, { period, sky, adjustments }))),
  ]);
  fillTable(byId("schedules"), "Is adjusting worth it?", ["Schedule", "Gain", "Tilts"], rows);
}

function shortName(month) {
  return MONTHS.at(month).label.slice(0, 3);
}

/** Twelve monthly tilts as runs, such as "Apr–Sep 12.0°" and "Oct–Mar 50.0°". */
function scheduleWords(tilts) {
  // A selection of months cannot tell where a run begins or ends.
  if (tilts.length < 12) {
    return tilts.map((tilt, month) => `${shortName(month)} ${valueText(tilt, TILT)}`).join("\n");
  }
  const starts = [...tilts.keys()].filter((month) => !Object.is(tilts[month], tilts.at(month - 1)));
  if (!starts.length) return `All year ${valueText(tilts[0], TILT)}`;
  if (starts.length > 4) return "Each month's best";
  return starts.map((first, index) => {
    const months = new Set([shortName(first), shortName(starts[(index + 1) % starts.length] - 1)]);
    return `${[...months].join("–")} ${valueText(tilts[first], TILT)}`;
  }).join("\n");
}
