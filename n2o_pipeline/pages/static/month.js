// Draws a month's trends, one above the other on a shared time axis. A click on an hour opens it.
const { hours, links, trends, marks } = JSON.parse(document.getElementById("chart-data").textContent);
const chart = document.getElementById("trends");
const style = getComputedStyle(chart);
const colour = (name) => style.getPropertyValue(`--${name}`).trim();

const MARKS_HEIGHT = 0.05;
const panelHeight = (1 - MARKS_HEIGHT) / trends.length;
const layout = {
  margin: { l: 55, r: 8, t: 28, b: 30 },
  font: { family: "system-ui, sans-serif", size: 12 },
  showlegend: false,
  hovermode: "closest",
  xaxis: { type: "date", anchor: `y${trends.length + 1}`, range: [hours[0], hours.at(-1)], showgrid: false },
  yaxis: { domain: [1 - MARKS_HEIGHT, 1], visible: false, fixedrange: true },
  annotations: [],
  shapes: marks.map((mark) => ({
    type: "rect", layer: "below", xref: "x", yref: "paper", x0: mark.start, x1: mark.end, y0: 0, y1: 1,
    fillcolor: colour(mark.kind), opacity: 0.3, line: { width: 0.5, color: colour(mark.kind) },
  })),
};

const traces = trends.map((trend, place) => {
  const top = 1 - MARKS_HEIGHT - place * panelHeight;
  const domain = [Math.max(top - panelHeight, 0), top - 0.05];
  layout[`yaxis${place + 2}`] = { domain, rangemode: "tozero", fixedrange: true, tickformat: ",~r", nticks: 4 };
  layout.annotations.push({
    text: `<b>${trend.title}</b> [${trend.unit}]`, xref: "paper", yref: "paper", x: 0, y: domain[1],
    xanchor: "left", yanchor: "bottom", showarrow: false,
  });
  return {
    x: hours, y: trend.values, customdata: links, yaxis: `y${place + 2}`, mode: "lines+markers",
    line: { width: 1, color: colour("blue") }, marker: { size: 2 },
    hovertemplate: `%{x|%-d %B, %H:%M}<br>%{y:,.4~r} ${trend.unit}<extra></extra>`,
  };
});
traces.push({
  x: marks.map((mark) => mark.start), y: marks.map(() => 0), text: marks.map((mark) => mark.text), mode: "markers",
  marker: { symbol: "triangle-down", size: 11, color: marks.map((mark) => colour(mark.kind)) },
  hovertemplate: "%{x|%-d %B, %H:%M}<br>%{text}<extra></extra>", cliponaxis: false,
});

// Only these buttons are offered, since one of the library's own would send the chart to its maker.
const modeBarButtons = [["zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]];
Plotly.newPlot(chart, traces, layout, { responsive: true, displaylogo: false, modeBarButtons }).then(() => {
  chart.on("plotly_click", ({ points: [point] }) => point.customdata && location.assign(point.customdata));
});
matchMedia("print").addEventListener("change", () => Plotly.relayout(chart, { autosize: true }));
