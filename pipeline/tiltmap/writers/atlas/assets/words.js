// Numbers and places as text, and text as elements. Names never pass through innerHTML.
"use strict";

const byId = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function fillFacts(list, pairs) {
  const rows = pairs.map(([term, value]) =>
    element("div", {}, element("dt", {}, term), element("dd", {}, value)));
  list.replaceChildren(...rows);
}

/** Each row is its heading and then its cells. */
function fillTable(table, caption, header, rows) {
  const heading = (scope) => (text) => element("th", { scope }, text);
  const body = rows.map(([first, ...cells]) =>
    element("tr", {}, heading("row")(first), ...cells.map((cell) => element("td", {}, cell))));
  table.replaceChildren(
    element("caption", {}, caption),
    element("thead", {}, element("tr", {}, ...header.map(heading("col")))),
    element("tbody", {}, ...body),
  );
}

function numberText(value, decimals) {
  return Number.isNaN(value) ? "–" : value.toFixed(decimals).replace("-", "−");
}

function valueText(value, { decimals, units }) {
  if (Number.isNaN(value)) return "no value";
  return numberText(value, decimals) + (units.length > 1 ? " " : "") + units;
}

const withUnits = (text, units) => (units ? `${text} (${units})` : text);

/** A longitude that has run past the antimeridian, back within -180 to 180. */
const wrapped = (lon) => (Math.abs(lon) <= 180 ? lon : lon - 360 * Math.round(lon / 360));

const rounded = (value, decimals) => Number(value.toFixed(decimals));

function degreesText(value, sides, decimals = 3) {
  const size = rounded(Math.abs(value), decimals);
  return `${size}°${size % 180 === 0 ? "" : sides[value < 0 ? 1 : 0]}`;
}

function placeText({ lat, lon }, decimals) {
  return `${degreesText(lat, "NS", decimals)}, ${degreesText(wrapped(lon), "EW", decimals)}`;
}
