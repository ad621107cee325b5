const darkScreen = matchMedia("(prefers-color-scheme: dark)");

// The charts' style, in the page's colours.
function template() {
  const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();
  const lines = { gridcolor: colour("grid"), zerolinecolor: colour("edge") };
  const layout = {
    ...style,
    font: { ...style.font, family: getComputedStyle(document.body).fontFamily, color: colour("ink") },
    paper_bgcolor: colour("card"),
    plot_bgcolor: colour("card"),
    xaxis: { ...style.xaxis, ...lines },
    yaxis: { ...style.yaxis, ...lines },
    // On a touch screen, a drag should scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  };
  return { layout };
}
const config = { responsive: true, displaylogo: false, modeBarButtons: [["toImage"]], toImageButtonOptions: { format: "svg" } };

function draw(section) {
  const picked = (name) => [...section.querySelectorAll("select")].find((each) => each.name === name)?.selectedIndex ?? 0;
  const isPicked = (trace) => Object.entries(trace.meta ?? {}).every(([name, choice]) => picked(name) === choice);
  for (const figure of section.querySelectorAll("figure")) {
    const { traces, layout } = JSON.parse(figure.querySelector("script").textContent);
    Plotly.react(figure.querySelector(".chart"), traces.filter(isPicked), { template: template(), ...layout }, config);
  }
}

for (const section of document.querySelectorAll("section:not(#picture)")) {
  section.addEventListener("change", () => draw(section));
  darkScreen.addEventListener("change", () => draw(section));
  draw(section);
}
