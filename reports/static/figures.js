// Plotly figures.

const plotlyTemplate = readJson(one("#plotly-template"));

// Plotly reads tags in its strings.
const plotlyText = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function drawPlot(target, data, layout) {
  Plotly.react(
    target,
    data,
    { ...layout, template: plotlyTemplate, width: target.clientWidth, height: target.clientHeight },
    { displayModeBar: false, showSendToCloud: false, showTips: false },
  );
}

for (const target of all("[data-figure]")) {
  view(target, () => {
    const { data, layout } = readJson(target.nextElementSibling);
    drawPlot(target, data, layout);
  });
}
