// A chart's controls: which lines are shown, in which panels, and the values under the pointer.

const MOST_PANELS = 24;
const MOST_IN_A_PANEL = COLOURS.length * DASHES.length;
const ALL = -1;

const distinct = (items) => [...new Set(items)];

/** A menu of [value, text] pairs. It is hidden if it offers no choice. */
function menu(name, options, chosen) {
  const select = html(
    "select",
    { "aria-label": name },
    options.map(([, text]) => html("option", {}, text)),
  );
  select.selectedIndex = Math.max(
    0,
    options.findIndex(([value]) => value === chosen),
  );
  const node = html("label", { hidden: options.length < 2 ? "" : null }, name, select);
  return { node, value: () => options[select.selectedIndex][0] };
}

function controlsOf(data) {
  const facets = data.facets.map((facet, at) => {
    const keys = distinct(data.lines.map((line) => line.keys[at]));
    const isSingle = facet.is_single || keys.length < 2;
    const options = [...(isSingle ? [] : [[ALL, "all"]]), ...keys.map((key) => [key, key])];
    const captions = new Map(Object.entries(facet.captions));
    const marks = new Map(Object.entries(facet.marks));
    return {
      ...menu(facet.name, options, facet.chosen),
      name: facet.name,
      at,
      isSingle,
      captions,
      marks,
    };
  });
  const spreadable = facets.filter((facet) => !facet.isSingle && !facet.marks.size);
  const layouts = [
    [ALL, "one panel"],
    ...spreadable.map((facet) => [facet.at, `by ${facet.name}`]),
  ];
  const bands = [
    ["sd", "sd", "± 1 sd"],
    ["min", "range", "lowest to highest"],
  ]
    .filter(([array]) => data.lines.some((line) => line[array]))
    .map(([, value, text]) => [value, text]);
  return {
    facets,
    panels: menu("Panels", layouts, data.panels ? 0 : ALL),
    band: menu("Band", [...bands, ["none", "none"]]),
    scale: menu("Scale", [
      ["linear", "linear"],
      ["log", "logarithmic"],
    ]),
  };
}

/** The panels that the controls ask for, the legend, and what had to be left out. */
function selection(data, controls) {
  const { facets } = controls;
  const open = facets.filter((facet) => facet.value() === ALL);
  const lines = data.lines.filter((line) =>
    facets.every((facet) => [ALL, line.keys[facet.at]].includes(facet.value())),
  );
  const marked = facets.find((facet) => facet.marks.size);
  const spread = open.find((facet) => facet.at === controls.panels.value());
  const coloured = open.filter((facet) => facet !== spread && facet !== marked);
  const titled = facets.filter((facet) => !coloured.includes(facet) && facet !== marked);
  const keysOf = (line, some) => some.map((facet) => line.keys[facet.at]);
  const identity = (line, some) => JSON.stringify(keysOf(line, some));
  const colours = distinct(lines.map((line) => identity(line, coloured)));
  const [panels, legend, marks] = [new Map(), new Map(), new Map()];
  for (const line of lines) {
    const position = colours.indexOf(identity(line, coloured));
    if (position >= MOST_IN_A_PANEL) continue;
    const style = {
      colour: COLOURS[position % COLOURS.length],
      dash: DASHES[Math.floor(position / COLOURS.length)],
    };
    const name = keysOf(line, coloured).join(", ");
    if (coloured.length) legend.set(name, style);
    const mark = marked?.marks.get(line.keys[marked.at]);
    if (mark) marks.set(line.keys[marked.at], { colour: INK, mark });
    if (!panels.has(identity(line, titled))) {
      const caption = titled.map((facet) => facet.captions.get(line.keys[facet.at])).find(Boolean);
      const title = keysOf(line, titled).join(", ");
      panels.set(identity(line, titled), { title, caption: caption ?? data.yLabel, entries: [] });
    }
    const full = keysOf(
      line,
      open.filter((facet) => facet !== spread),
    ).join(", ");
    panels
      .get(identity(line, titled))
      .entries.push({ line, name: full, style: { ...style, mark } });
  }
  const omissions = [
    [panels.size, MOST_PANELS, "panels"],
    [colours.length, MOST_IN_A_PANEL, "lines of a panel"],
  ]
    .filter(([count, most]) => count > most)
    .map(
      ([count, most, what]) =>
        `These are the first ${most} of ${count} ${what}. The menus reach the rest.`,
    );
  if (!lines.length) omissions.push("This page holds no such line.");
  return {
    panels: [...panels.values()].slice(0, MOST_PANELS),
    legend: [...marks, ...legend],
    omissions,
  };
}

/** Each line's point that is nearest to the pointer, which is `share` of the way across. */
function valuesAt(panel, share, shareOf, view) {
  const rows = panel.entries.map(({ line, name, style }) => {
    const gaps = line.x.map((x) => Math.abs(shareOf(x) - share));
    const at = gaps.indexOf(Math.min(...gaps));
    const edges = bandOf(line, view.band)[at];
    const spread = !edges
      ? ""
      : view.band === "sd"
        ? `± ${readable(line.sd[at])}`
        : edges.map(readable).join(" to ");
    const swatch = html("span", { style: `color: ${style.colour}` }, "■ ");
    const cells = [
      [swatch, name],
      `${view.xLabel} ${line.x[at]}`,
      html("b", {}, readable(line.y[at])),
      spread,
    ];
    return html(
      "tr",
      {},
      cells.map((cell) => html("td", {}, cell)),
    );
  });
  return html("table", {}, rows);
}

function startChart(root) {
  const data = JSON.parse(root.querySelector("script").textContent);
  const controls = controlsOf(data);
  const menus = [...controls.facets, controls.panels, controls.band, controls.scale];
  const bar = html(
    "div",
    { class: "controls" },
    menus.map((each) => each.node),
  );
  const [canvas, tip] = [html("div"), html("div", { class: "tip", hidden: "" })];
  root.append(bar, html("figure", { "data-save": "plot.svg" }, canvas), tip);

  function draw() {
    const { panels, legend, omissions } = selection(data, controls);
    const [band, log] = [controls.band.value(), controls.scale.value() === "log"];
    const isHidden = ({ line }) => line.y.some((y) => y !== null && y <= 0);
    if (log && panels.some((panel) => panel.entries.some(isHidden))) {
      omissions.push("Values of 0 or less do not show on a logarithmic scale.");
    }
    const footnotes = {
      sd: `Bands: ± 1 sd ${data.sdMeaning}.`,
      range: "Bands: the lowest to the highest repetition.",
    };
    // A saved image goes without the page's notices, so it carries this one itself.
    const thinned = data.isThinned && "Lines are thinned to their highs and lows.";
    const footnote = [footnotes[band], thinned].filter(Boolean).join(" ");
    const view = {
      band,
      log,
      xLabel: data.xLabel,
      footnote,
      hasCaptions: panels.some((p) => p.caption),
    };
    view.watch = (area, panel, shareOf) => {
      area.addEventListener("pointerleave", () => (tip.hidden = true));
      area.addEventListener("pointermove", ({ clientX, clientY }) => {
        const box = area.getBoundingClientRect();
        tip.replaceChildren(valuesAt(panel, (clientX - box.left) / box.width, shareOf, view));
        tip.hidden = false;
        tip.style.left = `${Math.max(0, Math.min(clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
        tip.style.top = `${Math.max(0, Math.min(clientY + 14, innerHeight - tip.offsetHeight))}px`;
      });
    };
    const width = document.querySelector("main").clientWidth; // the chart's own is 0 while hidden
    const notices = omissions.map((text) => html("p", { class: "notice" }, text));
    canvas.replaceChildren(...notices, drawFigure(panels, legend, Math.max(300, width), view));
  }
  bar.addEventListener("change", draw);
  addEventListener("resize", draw);
  draw();
}
