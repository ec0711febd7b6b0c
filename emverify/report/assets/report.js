// Draws the charts, and swaps the case that is shown.

const DATA = JSON.parse(document.getElementById("data").textContent);
const CONFIG = { displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "zoomOut2d", "resetScale2d", "toImage"]], doubleClick: "reset" };
const PRINTED_WIDTHS = { half: 488, whole: 988 }; // of the 1000 pixels that report.css gives a printed page
const shown = document.getElementById("shown");
const chooser = document.getElementById("chosen");
const FIRST = { html: shown.innerHTML, charts: DATA.charts, scene: DATA.scene };
const waiting = new Map(); // each empty plot element, with its figure

function addCharts(root, sections) {
  for (const holder of root.querySelectorAll("[data-charts]")) {
    const charts = sections[holder.dataset.charts] ?? [];
    for (const chart of charts) {
      const frame = holder.appendChild(document.createElement("figure"));
      frame.className = charts.length === 1 && holder.dataset.charts === "s" ? "chart alone" : "chart";
      frame.appendChild(document.createElement("figcaption")).textContent = chart.title;
      const plot = frame.appendChild(document.createElement("div"));
      const figure = FIGURES[chart.kind](chart);
      if (frame.classList.contains("alone")) figure.layout.height += 90;
      plot.style.height = `${figure.layout.height}px`;
      waiting.set(plot, figure);
    }
  }
}

function addCase(root, { charts, scene }) {
  addCharts(root, charts);
  if (scene) addScene(root.querySelector(".scene"), scene);
}

function draw(plot, width = plot.clientWidth) {
  const { data, layout } = waiting.get(plot);
  waiting.delete(plot);
  Plotly.newPlot(plot, data, { ...layout, width }, CONFIG);
  plot.on("plotly_click", ({ points: [point] }) => point.customdata !== undefined && openCase(point.customdata));
}

// One plot at a time, nearest the screen first, so that the page answers while it is drawn.
async function drawWaiting(choice) {
  const distance = (plot) => Math.abs(plot.getBoundingClientRect().top - innerHeight / 3);
  while (waiting.size) {
    draw([...waiting.keys()].reduce((a, b) => (distance(b) < distance(a) ? b : a)));
    await new Promise((resume) => setTimeout(resume));
  }
  if (!chooser || chooser.value === choice) document.body.dataset.ready = choice;
}

async function unpack(index) {
  if (index === DATA.first) return FIRST;
  const bytes = Uint8Array.from(atob(DATA.packed[index]), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

async function showChosen() {
  const choice = chooser.value;
  delete document.body.dataset.ready;
  const all = [...chooser.options].map((option) => option.value).filter((value) => value !== "all");
  const cases = await Promise.all((choice === "all" ? all : [choice]).map(Number).map(unpack));
  if (choice !== chooser.value) return;
  shown.querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.purge(plot));
  shown.innerHTML = cases.map((each) => each.html).join("");
  for (const plot of waiting.keys()) if (!plot.isConnected) waiting.delete(plot);
  cases.forEach((each, place) => addCase(shown.children[place], each));
  await drawWaiting(choice);
}

async function openCase(index) {
  if (!chooser) return;
  document.getElementById("details").scrollIntoView();
  if (index !== DATA.first && !(index in DATA.packed)) return;
  chooser.value = index;
  await showChosen();
}

function fitPlots(widthOf) {
  for (const plot of document.querySelectorAll(".js-plotly-plot")) {
    if (Math.abs(plot.layout.width - widthOf(plot)) > 1) Plotly.relayout(plot, { width: widthOf(plot) });
  }
}

document.addEventListener("click", (event) => {
  const { step, goes } = event.target.dataset ?? {};
  const link = event.target.closest?.("a[href^='#case-']");
  if (link) openCase(Number(link.hash.slice("#case-".length)));
  if (goes) {
    event.preventDefault();
    (shown.querySelector(`[data-part="${goes}"]`) ?? shown).scrollIntoView();
  }
  if (step && chooser.options[chooser.selectedIndex + Number(step)]) {
    chooser.selectedIndex += Number(step);
    showChosen();
  }
});
chooser?.addEventListener("change", showChosen);

let resizing;
function fitScreen() {
  fitPlots((plot) => plot.clientWidth);
  document.querySelectorAll(".scene").forEach((canvas) => canvas.repaint());
}
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(fitScreen, 200);
});
addEventListener("beforeprint", () => {
  const printedWidth = (plot) => PRINTED_WIDTHS[plot.closest(".alone") ? "whole" : "half"];
  for (const plot of waiting.keys()) draw(plot, printedWidth(plot));
  fitPlots(printedWidth);
});
addEventListener("afterprint", fitScreen);

const sweep = document.getElementById("sweep");
if (sweep) addCharts(sweep, DATA.sweep);
addCase(shown, FIRST);
for (const plot of waiting.keys()) if (plot.closest("[data-charts='s']")) draw(plot);
drawWaiting(String(DATA.first));
const linked = location.hash.match(/^#case-(\d+)$/);
if (linked) openCase(Number(linked[1]));
