const axis = { gridcolor: "#edf0f3", zerolinecolor: "#c5ccd3", automargin: true, separatethousands: true, title: { standoff: 8 } };
const template = {
  layout: {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1f2933" },
    colorway: ["#0072b2"],
    margin: { l: 10, r: 12, t: 22, b: 10 },
    xaxis: axis,
    yaxis: { ...axis, hoverformat: ",.4~r", ticklabelstandoff: 4 },
    legend: { orientation: "h", x: 0, y: 1.06, yanchor: "bottom" },
    hovermode: "closest",
    hoverlabel: { namelength: -1 },
    // On a touch screen, a drag should scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  },
};
const config = { responsive: true, displaylogo: false, modeBarButtons: [["toImage"]], toImageButtonOptions: { format: "svg" } };

function draw(section) {
  const picked = (name) => section.querySelector(`select[name="${name}"]`)?.selectedIndex ?? 0;
  const isPicked = (trace) => Object.entries(trace.meta ?? {}).every(([name, choice]) => picked(name) === choice);
  for (const figure of section.querySelectorAll("figure")) {
    const { traces, layout } = JSON.parse(figure.querySelector("script").textContent);
    Plotly.react(figure.querySelector(".chart"), traces.filter(isPicked), { template, ...layout }, config);
  }
}

for (const section of document.querySelectorAll("section")) {
  section.addEventListener("change", () => draw(section));
  draw(section);
}
