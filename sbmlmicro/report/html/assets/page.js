// Sets up the charts, the menus that switch panes, and the buttons that save images.

function startSwitch(root) {
  const select = root.querySelector("select");
  const panes = [...root.children].filter((child) => child.classList.contains("pane"));
  const show = () => panes.forEach((pane, at) => (pane.hidden = at !== select.selectedIndex));
  select.addEventListener("change", show);
  show();
}

function addSaveButton(figure) {
  const button = html("button", { type: "button" }, "Save as SVG");
  button.addEventListener("click", () => {
    const text = new XMLSerializer().serializeToString(figure.querySelector("svg"));
    const href = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(text)}`;
    html("a", { href, download: figure.dataset.save }).click();
  });
  figure.append(button);
}

document.querySelectorAll(".chart").forEach(startChart);
document.querySelectorAll(".switch").forEach(startSwitch);
document.querySelectorAll("figure[data-save]").forEach(addSaveButton);
addEventListener("beforeprint", () => {
  document.querySelectorAll("details").forEach((part) => (part.open = true));
});
