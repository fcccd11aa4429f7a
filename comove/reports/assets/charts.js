// Draws each figure that charts.py embedded, in the colours of the current theme.
(function () {
  const PRINT_WIDTH = 330;
  const CONFIG = {
    responsive: true,
    displaylogo: false,
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
  };

  function draw(element, printing) {
    const style = getComputedStyle(document.documentElement);
    const colour = (name) => style.getPropertyValue("--" + name).trim();
    const { data, layout } = JSON.parse(element.previousElementSibling.textContent);
    for (const trace of data) {
      if (trace.tone === undefined) continue;
      const color = colour("tone-" + (trace.tone % 4));
      trace.marker = { ...trace.marker, color };
      if (trace.line) trace.line.color = color;
    }
    for (const shape of layout.shapes) shape.line.color = colour("muted");
    for (const axis of [layout.xaxis, layout.yaxis]) {
      Object.assign(axis, { gridcolor: colour("rule"), linecolor: colour("rule"), zeroline: false, automargin: true });
      axis.title.standoff = 8;
    }
    layout.xaxis.showgrid = false;
    layout.yaxis.hoverformat = ".4~g";
    layout.yaxis.exponentformat = "none";
    Object.assign(layout, {
      width: printing ? PRINT_WIDTH : undefined,
      paper_bgcolor: colour("paper"),
      plot_bgcolor: colour("paper"),
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: colour("muted") },
      margin: { l: 10, r: 10, t: 26, b: 10 },
      hovermode: data[0].type === "heatmap" ? "closest" : "x unified",
      hoverlabel: { bgcolor: colour("wash"), font: { color: colour("ink") } },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
      modebar: { bgcolor: "transparent", color: colour("muted"), activecolor: colour("ink") },
      // On a touch screen a drag should scroll the page, until zoom is picked from the toolbar.
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    });
    return Plotly.react(element, data, layout, CONFIG);
  }

  function drawAll(printing) {
    for (const element of document.querySelectorAll(".chart")) draw(element, printing);
  }

  document.documentElement.classList.add("drawn");
  drawAll(false);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => drawAll(matchMedia("print").matches));
  matchMedia("print").addEventListener("change", (event) => drawAll(event.matches));
  addEventListener("beforeprint", () => {
    for (const details of document.querySelectorAll("details")) details.open = true;
  });
})();
