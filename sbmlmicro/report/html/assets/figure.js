// A grid of panels as one SVG image, styled by attributes so that it can be saved as it is.

// Okabe and Ito's palette, as in the figures that Python draws.
const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"];
const DASHES = [null, "7 3", "2 3", "8 3 2 3"];
const [INK, MUTED, GRID] = ["#1f2933", "#52606d", "#e6e9ed"];
const MOST_DOTS = 26; // a line with more points is drawn without them

/** Children that are strings become text, never markup. */
function make(namespace, name, attributes, children) {
  const node = document.createElementNS(namespace, name);
  for (const [key, value] of Object.entries(attributes)) {
    if (value !== null && value !== undefined) node.setAttribute(key, value);
  }
  node.append(...children.flat().filter((child) => child !== null));
  return node;
}
const svg = (name, attributes = {}, ...children) =>
  make("http://www.w3.org/2000/svg", name, attributes, children);
const html = (name, attributes = {}, ...children) =>
  make("http://www.w3.org/1999/xhtml", name, attributes, children);

const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
const label = (text, x, y, more = {}) => svg("text", { x, y, fill: MUTED, ...more }, text);

/** The band's two edges at each point, or null where there is none. */
function bandOf(line, band) {
  return line.y.map((y, at) => {
    const sd = line.sd?.[at] ?? null;
    if (band === "sd") return y === null || sd === null ? null : [y - sd, y + sd];
    const edges = [line.min?.[at] ?? null, line.max?.[at] ?? null];
    return band === "range" && !edges.includes(null) ? edges : null;
  });
}

/** The stretches between nulls. */
function stretches(points) {
  const found = [[]];
  for (const point of points) point ? found.at(-1).push(point) : found.push([]);
  return found.filter((stretch) => stretch.length);
}

const through = (points) => `M${points.map((p) => p.map((n) => n.toFixed(1))).join("L")}`;

function marker(kind, [x, y], colour) {
  if (kind === "dot") return svg("circle", { cx: x, cy: y, r: 2.2, fill: colour });
  if (kind === "circle")
    return svg("circle", { cx: x, cy: y, r: 4.2, fill: "none", stroke: colour });
  return svg("path", { d: `M${x - 3},${y}h6M${x},${y - 3}v6`, stroke: colour });
}

function stroke(points, { colour, dash }) {
  const style = { stroke: colour, "stroke-width": 1.6, "stroke-dasharray": dash };
  return svg("path", { d: through(points), fill: "none", "stroke-linejoin": "round", ...style });
}

function drawLine({ line, style }, place, view) {
  const points = line.y.map((y, at) =>
    y === null || (view.log && y <= 0) ? null : place(line.x[at], y),
  );
  const dotted = !style.mark && line.x.length <= MOST_DOTS;
  const parts = stretches(points).flatMap((stretch) => {
    if (style.mark && style.mark !== "line")
      return stretch.map((p) => marker(style.mark, p, style.colour));
    const dots = dotted || stretch.length === 1 ? stretch : [];
    return [stroke(stretch, style), ...dots.map((p) => marker("dot", p, style.colour))];
  });
  return svg("g", { class: "line" }, parts);
}

function drawBand({ line, style }, place, view) {
  const edges = bandOf(line, view.band).map((pair, at) => pair?.map((y) => place(line.x[at], y)));
  return stretches(edges).map((stretch) => {
    const d = `${through([...stretch.map((e) => e[0]), ...stretch.map((e) => e[1]).reverse()])}Z`;
    const lone = stretch.length === 1 ? { stroke: style.colour, "stroke-width": 8 } : {};
    return svg("path", { class: "band", d, fill: style.colour, opacity: 0.16, ...lone });
  });
}

function drawPanel(panel, [width, height], view) {
  const xs = panel.entries.flatMap(({ line }) => line.x);
  const ys = panel.entries
    .flatMap(({ line }) => [line.y, bandOf(line, view.band).flat()].flat())
    .filter(Number.isFinite);
  const x = linearScale(xs, { count: Math.max(3, width / 65), whole: xs.every(Number.isInteger) });
  const y = view.log ? logScale(ys) : linearScale(ys, { count: height / 40, widen: true });
  const left = Math.max(44, 14 + 6.8 * Math.max(...y.ticks.map((tick) => tickText(tick).length)));
  const overhang = 4 + 3.4 * Math.max(...x.ticks.map((tick) => tickText(tick).length));
  const [right, top, bottom] = [
    width - Math.max(22, overhang),
    view.hasCaptions ? 44 : 30,
    height - 46,
  ];
  const place = (u, v) => [
    left + x.share(u) * (right - left),
    bottom - Math.max(0, y.share(v) || 0) * (bottom - top), // a band may reach below a log scale
  ];
  const yTicks = y.ticks.flatMap((tick) => {
    const level = place(0, tick)[1];
    return [
      svg("path", { d: `M${left},${level}H${right}`, stroke: GRID }),
      label(tickText(tick), left - 7, level + 4, { class: "y-tick", "text-anchor": "end" }),
    ];
  });
  const xTicks = x.ticks.flatMap((tick) => {
    const along = place(tick, 1)[0];
    return [
      svg("path", { d: `M${along},${bottom}v4`, stroke: MUTED }),
      label(tickText(tick), along, bottom + 17, { "text-anchor": "middle" }),
    ];
  });
  const room = Math.floor((width - left) / 7);
  const heading = { fill: INK, "font-size": 13.5, "font-weight": "bold" };
  const area = svg("rect", {
    class: "area",
    x: left - 6,
    y: top,
    width: right - left + 12,
    height: bottom - top,
    fill: "none",
    "pointer-events": "all",
  });
  view.watch(area, panel, (time) => (place(time, 1)[0] - left + 6) / (right - left + 12));
  return svg(
    "g",
    { class: "panel" },
    svg(
      "g",
      {},
      svg("title", {}, [panel.title, panel.caption].join("\n").trim()),
      label(shortened(panel.title, room), left, 17, heading),
      label(shortened(panel.caption, Math.floor(room * 1.2)), left, 32, { "font-size": 11 }),
    ),
    yTicks,
    xTicks,
    svg("path", { d: `M${left},${bottom}H${right}`, stroke: MUTED }),
    label(view.xLabel, (left + right) / 2, bottom + 33, { "text-anchor": "middle", fill: INK }),
    panel.entries.flatMap((entry) => drawBand(entry, place, view)),
    panel.entries.map((entry) => drawLine(entry, place, view)),
    area,
  );
}

/** Draws the legend, and also returns its height. */
function drawLegend(entries, width) {
  let [x, y] = [44, 12];
  const items = [...entries].map(([whole, style]) => {
    const text = shortened(whole, 60);
    const length = 48 + 6.6 * text.length;
    if (x > 44 && x + length > width) [x, y] = [44, y + 19];
    const isLine = !style.mark || style.mark === "line";
    const sample = isLine
      ? stroke(
          [
            [x, y],
            [x + 22, y],
          ],
          style,
        )
      : marker(style.mark, [x + 14, y], style.colour);
    const item = svg("g", { class: "key" }, sample, label(text, x + 28, y + 4, { fill: INK }));
    x += length;
    return item;
  });
  return [items, items.length ? y + 14 : 0];
}

function drawFigure(panels, legend, width, view) {
  const wanted = panels.length === 4 ? 2 : panels.length;
  const columns = Math.max(1, Math.min(wanted, Math.floor(width / 300)));
  const size = [Math.min(width, 860), 380];
  if (columns > 1) [size[0], size[1]] = [width / columns, columns > 2 ? 250 : 300];
  const [keys, top] = drawLegend(legend, size[0] * columns);
  const height = top + size[1] * Math.ceil(panels.length / columns) + (view.footnote ? 20 : 0);
  const drawn = panels.map((panel, at) => {
    const corner = [(at % columns) * size[0], top + Math.floor(at / columns) * size[1]];
    return svg("g", { transform: `translate(${corner})` }, drawPanel(panel, size, view));
  });
  const [wide, fonts] = [size[0] * columns, "Helvetica, Arial, 'Liberation Sans', sans-serif"];
  return svg(
    "svg",
    {
      width: wide,
      height,
      viewBox: `0 0 ${wide} ${height}`,
      "font-family": fonts,
      "font-size": 12,
    },
    svg("rect", { width: wide, height, fill: "#ffffff" }),
    keys,
    drawn,
    view.footnote ? label(view.footnote, 44, height - 6, { class: "footnote" }) : null,
  );
}
