"use strict";
// Okabe and Ito's colours stay apart for the colour-blind. Lines differ in their dashes too.
const colours = ["#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7", "#000000", "#999999"];
const dashes = [[], [7, 3], [2, 2], [9, 3, 2, 3]];

const figure3 = (value) => Number(value.toPrecision(3)).toLocaleString("en", { maximumFractionDigits: 6 });

function scaled(value, base, names) {
  let step = 0;
  for (; Math.abs(value) >= base && step < names.length - 1; step++) value /= base;
  return `${figure3(value)} ${names[step]}`;
}

function format(value, unit) {
  switch (unit) {
    case "ns": return scaled(value, 1000, ["ns", "µs", "ms", "s"]);
    case "B": return scaled(value, 1024, ["B", "KiB", "MiB", "GiB", "TiB", "PiB"]);
    case "nines": return `p${Number((100 - 100 / value).toPrecision(7))}`;
    default: return figure3(value) + unit;
  }
}

function scale(axis, highest = 0) {
  const leading = (value) => Number(value.toExponential(3).split("e")[0]);
  return {
    type: axis.log ? "logarithmic" : "linear",
    beginAtZero: !axis.log,
    suggestedMax: highest || undefined,
    title: { display: Boolean(axis.title), text: axis.title },
    grid: { color: "#e8ebf0" },
    ticks: {
      maxRotation: 0,
      includeBounds: false,
      autoSkipPadding: 12,
      stepSize: axis.unit === "B" && highest > 0 ? 2 ** Math.ceil(Math.log2(highest / 6)) : undefined,
      callback: (value) => format(value, axis.unit),
    },
    afterBuildTicks: (built) => {
      const among = (digits) => built.ticks.filter((tick) => digits.includes(leading(tick.value)));
      if (axis.log) built.ticks = [among([1]), among([1, 2, 5]), built.ticks].find((ticks, i) => ticks.length > 2 || i === 2);
    },
  };
}

const errorBars = {
  id: "errorBars",
  afterDatasetsDraw(chart, _, { series }) {
    const { ctx, scales } = chart;
    ctx.save();
    ctx.strokeStyle = "#1c2330";
    series.forEach((own, i) => own.points.forEach((point) => {
      const meta = chart.getDatasetMeta(i);
      if (!point.error || meta.hidden) return;
      const y = meta.data[point.x].y;
      ctx.beginPath();
      ctx.moveTo(scales.x.getPixelForValue(Math.max(scales.x.min, point.y - point.error)), y);
      ctx.lineTo(scales.x.getPixelForValue(Math.min(scales.x.max, point.y + point.error)), y);
      ctx.stroke();
    }));
    ctx.restore();
  },
};

function draw(canvas, figure) {
  const bars = Boolean(figure.categories);
  const datasets = figure.series.map((series, i) => ({
    label: series.name,
    data: bars ? figure.categories.map((_, x) => series.points.find((point) => point.x === x)?.y ?? null) : series.points,
    backgroundColor: colours[i % colours.length],
    borderColor: colours[i % colours.length],
    borderWidth: bars ? 0 : 2,
    borderDash: dashes[i % dashes.length],
    pointRadius: series.marked ? 3 : 0,
    pointHitRadius: 8,
    maxBarThickness: 26,
  }));
  if (bars) canvas.parentNode.style.height = `${Math.max(200, 90 + figure.categories.length * (10 + 11 * Math.max(1.5, datasets.length)))}px`;
  const category = { grid: { display: false }, ticks: { autoSkip: false, callback: (x) => figure.categories[x].slice(0, 28) } };
  const highest = figure.series.flatMap((series) => series.points).reduce((most, point) => Math.max(most, point.y + (point.error ?? 0)), 0);
  new Chart(canvas, {
    type: bars ? "bar" : "line",
    data: { labels: bars ? figure.categories : undefined, datasets },
    plugins: bars ? [errorBars] : [],
    options: {
      animation: false,
      maintainAspectRatio: false,
      indexAxis: bars ? "y" : "x",
      scales: bars ? { x: scale(figure.values, highest), y: category } : { x: { ...scale(figure.x), bounds: "data" }, y: scale(figure.values) },
      plugins: {
        errorBars: { series: figure.series },
        legend: { display: datasets.length > 1, position: "bottom", labels: bars ? { boxWidth: 14, boxHeight: 10 } : { boxWidth: 26, boxHeight: 0 } },
        tooltip: {
          callbacks: {
            title: ([item]) => (bars ? item.label : format(item.parsed.x, figure.x.unit)),
            label: (item) => `${item.dataset.label}: ${format(bars ? item.parsed.x : item.parsed.y, figure.values.unit)}`,
          },
        },
      },
    },
  });
}

Chart.defaults.color = "#3a4354";
Chart.defaults.font.family = "system-ui, sans-serif";
const figures = JSON.parse(document.getElementById("figures").textContent);
document.querySelectorAll("canvas").forEach((canvas) => draw(canvas, figures[canvas.dataset.figure]));
