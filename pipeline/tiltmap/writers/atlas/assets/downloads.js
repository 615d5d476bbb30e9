// Files that the reader can save: a place's table, and the map as a picture.
"use strict";

function save(blob, name) {
  const link = element("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** The rules of spreadsheet.py: text is never a formula, and a missing number is empty. */
function csvField(cell) {
  if (typeof cell === "number") return Number.isNaN(cell) ? "" : String(cell);
  const text = /^([\t\r\n]|\s*[=+\-@＝＋－＠])/.test(cell) ? `'${cell}` : cell;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function savePlace(place) {
  const columns = ATLAS.measures.flatMap((measure) =>
    (dimsOf(measure).includes("adjustments") ? ATLAS.adjustments : [null]).map((adjustments) => ({
      title: measure.key + (adjustments ? `_${adjustments.key}` : "") + measure.suffix,
      value: (period, sky) => valueAt(place, measure, { period, sky, adjustments }),
    })));
  const position = ({ lat, lon }) => [rounded(lat, 6), rounded(wrapped(lon), 6)];
  const row = (period, sky) => {
    const tilt = valueAt(place, TILT, { period, sky });
    const notes = [
      place.sampled && "reduced grid: the nearest cell kept, which may not be this place's own",
      tilt < 0 && "a negative tilt faces the opposite way",
    ];
    return [
      place.name ?? "", ...position(place), ...position(place.centre), sky.key, period.label,
      Number.isNaN(tilt) ? "" : facingAt(place, sky, 0) ?? "",
      ...columns.map((column) => column.value(period, sky)),
      notes.filter(Boolean).join("; "), ...Object.values(ATLAS.source),
    ];
  };
  const header = [
    "name", "latitude", "longitude", "cell_latitude", "cell_longitude", "sky", "period", "facing",
    ...columns.map((column) => column.title), "note", ...Object.keys(ATLAS.source),
  ];
  const skies = new Set([LEAD_SKY, ...ATLAS.skies]);
  const rows = [...skies].flatMap((sky) => ATLAS.periods.map((period) => row(period, sky)));
  const lines = [header, ...rows].map((cells) => `${cells.map(csvField).join(",")}\r\n`);
  const name = placeText(place).replaceAll("°", "").replace(", ", "_");
  save(new Blob(["\ufeff", ...lines], { type: "text/csv" }), `tilt_${name}.csv`);
}

function wrappedLines(pen, text, width) {
  const lines = [];
  for (const word of text.split(/\s+/)) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length && pen.measureText(longer).width <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

/** The map with its title, legend and credits, for a report. */
function saveMap(map, scale, name) {
  const margin = 20;
  const { clientWidth: width, clientHeight: height } = map.container;
  const canvas = element("canvas");
  const pen = canvas.getContext("2d");
  const textOf = (selector) => [...document.querySelectorAll(selector)].map((found) => found.textContent);
  pen.font = `11px ${FONT}`;
  const notes = textOf("body > p.notice:not([hidden]), #warnings li, #facing, #source, #credits")
    .flatMap((note) => wrappedLines(pen, note, width));
  const [mapTop, legendTop, notesTop] = [50, 50 + height + 20, 50 + height + 76];
  canvas.width = (width + 2 * margin) * SHARPNESS;
  canvas.height = (notesTop + 15 * notes.length + 2 * margin - 10) * SHARPNESS;
  pen.fillStyle = "white";
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.setTransform(SHARPNESS, 0, 0, SHARPNESS, margin * SHARPNESS, margin * SHARPNESS);

  const write = (text, x, y, font, colour = INK, align = "left") => {
    Object.assign(pen, { font: `${font} ${FONT}`, fillStyle: colour, textAlign: align });
    pen.fillText(text, x, y, width);
  };
  write(byId("layer-title").textContent, 0, 16, "bold 20px");
  write(byId("layer-detail").textContent, 0, 38, "14px", MUTED);
  pen.drawImage(snapshotOf(map.view), 0, mapTop, width, height);
  const step = Math.min(width - 2 * MARGINS.left, 520) / scale.palette.length;
  write(textOf(".legend-title")[0], MARGINS.left, legendTop, "bold 12px");
  scale.palette.forEach((colour, index) => {
    pen.fillStyle = colour;
    pen.fillRect(MARGINS.left + index * step, legendTop + 7, step + 0.5, 12);
  });
  legendLabels(scale).forEach((label, index) =>
    write(label, MARGINS.left + index * step, legendTop + 34, "12px", MUTED, "center"));
  notes.forEach((line, index) => write(line, 0, notesTop + 15 * index, "11px", MUTED));
  canvas.toBlob((blob) => save(blob, `${name}.png`));
}
