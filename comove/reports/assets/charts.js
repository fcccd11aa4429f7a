// Draws each figure that charts.py embedded, in the colours of the current theme.
(function () {
  // Paper is laid out after the charts are drawn, so their widths are fixed: the page's, or half of it.
  const PRINT_WIDTH = { alone: 680, paired: 330 };
  const CONFIG = {
    responsive: true,
    displaylogo: false,
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
  };

  function draw(element, printing) {
    const style = getComputedStyle(document.documentElement);
    const colour = (name) => style.getPropertyValue("--" + name).trim();
    const { data, layout } = JSON.parse(element.previousElementSibling.textContent);
    for (const [at, points] of Object.entries(element.longLines ?? {})) Object.assign(data[at], points);
    for (const trace of data) {
      if (trace.tone === undefined) continue;
      const color = colour("tone-" + (trace.tone % 4));
      trace.marker = { ...trace.marker, color };
      if (trace.line) trace.line.color = color;
      if (trace.shade) trace.fillcolor = color + Math.round(255 * trace.shade).toString(16);
    }
    for (const shape of layout.shapes) shape.line.color = shape.fillcolor = colour(shape.paint ?? "muted");
    const figure = element.closest("figure");
    if (figure.querySelector(".uncrop[aria-pressed=true]")) {
      delete layout.xaxis.range;
      delete layout.yaxis.range;
    }
    for (const axis of [layout.xaxis, layout.yaxis]) {
      Object.assign(axis, { gridcolor: colour("rule"), linecolor: colour("rule"), zerolinecolor: colour("muted") });
      Object.assign(axis, { zeroline: axis.zeroline ?? false, automargin: true, exponentformat: "none" });
      axis.title.standoff = 8;
    }
    layout.xaxis.showgrid = false;
    Object.assign(layout, {
      width: printing ? PRINT_WIDTH[figure.matches(":only-child") ? "alone" : "paired"] : undefined,
      paper_bgcolor: colour("paper"),
      plot_bgcolor: colour("paper"),
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: colour("muted") },
      margin: { l: 10, r: 10, t: 26, b: 10 },
      hovermode: data[0].type === "heatmap" || data[0].orientation === "h" ? "closest" : "x unified",
      hoverlabel: { bgcolor: colour("wash"), font: { color: colour("ink") }, namelength: -1 },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal", font: { size: 11 } },
      modebar: { bgcolor: "transparent", color: colour("muted"), activecolor: colour("ink") },
      // On a touch screen a drag should scroll the page, until zoom is picked from the toolbar.
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    });
    Plotly.react(element, data, layout, CONFIG);
    if (element.dataset.lines) {
      element.on("plotly_relayout", (change) => change.autosize || loadLongLines(element));
      element.onpointerenter = () => loadLongLines(element);
    }
  }

  // The page has long lines thinned, and a script beside it has them whole.
  function loadLongLines(element) {
    if (!element.dataset.lines) return;
    const script = Object.assign(document.createElement("script"), { src: element.dataset.lines });
    delete element.dataset.lines;
    script.onload = () => {
      const lines = Object.values((element.longLines = script.lines));
      const points = { x: lines.map((line) => line.x), y: lines.map((line) => line.y) };
      Plotly.restyle(element, points, Object.keys(script.lines).map(Number));
      element.closest("figure").querySelector(".thinned").textContent = "Every date is drawn";
    };
    document.head.append(script);
  }

  // A folded chart has no width, and waits until it is opened.
  function drawShown(within, printing = matchMedia("print").matches) {
    for (const element of within.querySelectorAll(".chart")) {
      if (!element.closest("details:not([open])")) draw(element, printing);
    }
  }

  let openedForPrint = [];
  function setPrinting(printing) {
    if (printing) openedForPrint.push(...document.querySelectorAll("details:not([open])"));
    for (const details of openedForPrint) details.open = printing;
    if (!printing) openedForPrint = [];
    drawShown(document, printing);
  }

  document.documentElement.classList.add("drawn");
  setPrinting(matchMedia("print").matches);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => drawShown(document));
  matchMedia("print").addEventListener("change", (event) => setPrinting(event.matches));
  addEventListener("beforeprint", () => setPrinting(true));
  addEventListener("afterprint", () => setPrinting(false));
  for (const details of document.querySelectorAll("details:has(.chart)")) {
    // The theme or the width may have changed while it was folded, so its charts are drawn anew.
    details.addEventListener("toggle", () => {
      if (!openedForPrint.includes(details)) drawShown(details);
    });
  }
  // A link may lead to a part that is folded. While the page loads, nothing matches :target yet.
  function unfoldTarget() {
    const target = document.getElementById(location.hash.slice(1));
    for (let fold = target?.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  }
  unfoldTarget();
  addEventListener("hashchange", unfoldTarget);
  for (const button of document.querySelectorAll(".uncrop")) {
    button.addEventListener("click", () => {
      button.setAttribute("aria-pressed", button.getAttribute("aria-pressed") !== "true");
      drawShown(button.closest("figure"));
    });
  }
})();
