// Draws the figures that figures.h describes, with Chart.js.
"use strict";

const colours = ["#1f63b5", "#e07b16", "#23824a", "#a23ea8", "#b3261e", "#12919b"];
const colourBarWidth = 14;

function format(value, digits = 6) {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size !== 0 && (size < 1e-3 || size >= 1e5) ? rounded.toExponential().replace("e+", "e") : String(rounded);
}

// Chart.js adds up its steps, so its tick for zero may hold rounding.
function tickText(value, _, ticks) {
  const span = Math.abs(ticks[ticks.length - 1].value - ticks[0].value);
  return format(Math.abs(value) < 1e-10 * span ? 0 : value, 10);
}

function dataset(series, index, onImage) {
  const { style } = series;
  const colour = style === "limit" ? "#77828f" : onImage ? "#b3261e" : colours[index % colours.length];
  const fewDots = style === "line and dots" && series.points.length <= 100;
  return {
    label: series.label,
    data: series.points.map(([x, y]) => ({ x, y })),
    showLine: style !== "dots",
    stepped: style === "steps",
    borderColor: colour,
    backgroundColor: colour,
    borderWidth: style === "limit" ? 1 : 2,
    borderDash: style === "dashed" || style === "limit" ? [6, 5] : [],
    pointRadius: style === "dots" || fewDots ? 2.5 : 0,
    pointHitRadius: 5,
    clip: 6,
  };
}

function logarithmicAxis(scale, values) {
  const lowest = Math.floor(Math.log10(Math.min(...values)));
  const highest = Math.max(Math.ceil(Math.log10(Math.max(...values))), lowest + 1);
  const step = Math.ceil((highest - lowest) / 8);
  const power = exponent => Number("1e" + exponent);
  Object.assign(scale, { type: "logarithmic", min: power(lowest), max: power(highest) });
  scale.afterBuildTicks = built => {
    built.ticks = [];
    for (let exponent = highest; exponent >= lowest; exponent -= step)
      built.ticks.unshift({ value: power(exponent) });
  };
  scale.ticks.callback = value => "1e" + Math.round(Math.log10(value));
}

// A parameter's range keeps its ends.
function logarithmicRange(scale, min, max) {
  const decades = Math.log10(max / min);
  const ticks = [];
  for (let exponent = Math.floor(Math.log10(min)); exponent <= Math.log10(max) + 1e-9; exponent += Math.ceil(decades / 6))
    for (const digit of decades < 2.1 ? [1, 2, 5] : [1])
      ticks.push({ value: Number(`${digit}e${exponent}`) });
  Object.assign(scale, { type: "logarithmic", min, max });
  scale.afterBuildTicks = built => {
    built.ticks = ticks.filter(({ value }) => value >= min * (1 - 1e-9) && value <= max * (1 + 1e-9));
  };
  scale.ticks.callback = value => format(value);
}

function axis(given, values, figure) {
  const scale = {
    type: "linear",
    min: given.min,
    max: given.max,
    title: { display: true, text: given.label },
    grid: { drawOnChartArea: !figure.image },
    ticks: { callback: tickText, maxTicksLimit: 9, includeBounds: false, precision: given.whole ? 0 : undefined },
  };
  // The end of a range may stand too close to the last round number.
  scale.afterBuildTicks = ({ ticks }) => {
    const gap = k => ticks.at(-k).value - ticks.at(-k - 1).value;
    if (ticks.length > 3 && gap(1) < 0.7 * gap(2))
      ticks.pop();
  };
  if (given.logarithmic && given === figure.y)
    logarithmicAxis(scale, values);
  else if (given.logarithmic && Math.max(...values) >= 10 * Math.min(...values))
    logarithmicRange(scale, Math.min(...values), Math.max(...values));
  return scale;
}

// Paints an image within the axes, its colours along the scale on the right, and its regions' names.
function painter(figure, image) {
  return {
    id: "image",
    beforeDatasetsDraw({ ctx, chartArea: area, scales }) {
      ctx.drawImage(image, area.left, area.top, area.width, area.height);
      if (!figure.scale)
        return;
      const gradient = ctx.createLinearGradient(0, area.bottom, 0, area.top);
      figure.scale.colours.forEach((colour, k, all) => gradient.addColorStop(k / (all.length - 1), colour));
      ctx.fillStyle = gradient;
      ctx.fillRect(scales.colour.left + 8, area.top, colourBarWidth, area.height);
    },
    afterDatasetsDraw({ ctx, chartArea: area, scales }) {
      ctx.save();
      Object.assign(ctx, { font: "12px sans-serif", textAlign: "center", textBaseline: "middle", lineWidth: 3 });
      Object.assign(ctx, { fillStyle: "#1d2530", strokeStyle: "white", lineJoin: "round" });
      for (const { text, x, y } of figure.labels ?? []) {
        const half = ctx.measureText(text).width / 2;
        const left = Math.min(Math.max(scales.x.getPixelForValue(x), area.left + half), area.right - half);
        for (const paint of ["strokeText", "fillText"])
          ctx[paint](text, left, scales.y.getPixelForValue(y));
      }
      ctx.restore();
    },
  };
}

// Sizes the frame so that a picture keeps its proportions.
function fit(chart, frame, image) {
  const { width, height } = chart.chartArea;
  const wanted = Math.min((width * image.height) / image.width, 400);
  chart.options.layout.padding = { right: width - (wanted * image.width) / image.height };
  frame.style.height = `${frame.clientHeight + wanted - height}px`;
  chart.resize();
  chart.update();
}

async function draw(figure, section) {
  const add = (parent, tag, text = "") => parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
  const holder = add(section, "figure");
  add(holder, "figcaption", figure.title);
  add(holder, "p", figure.note);
  const frame = add(holder, "div");
  const canvas = add(frame, "canvas");
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", figure.title);

  const points = figure.series.flatMap(series => series.points);
  const scales = { x: axis(figure.x, points.map(point => point[0]), figure), y: axis(figure.y, points.map(point => point[1]), figure) };
  if (!figure.x.whole && figure.series.some(series => series.style !== "dots" && series.style !== "limit"))
    scales.x.bounds = "data";
  if (figure.scale)
    scales.colour = {
      axis: "y",
      type: "linear",
      position: "right",
      min: figure.scale.min,
      max: figure.scale.max,
      title: { display: true, text: figure.scale.label },
      grid: { drawOnChartArea: false, drawBorder: false, tickLength: colourBarWidth + 12, tickColor: "transparent" },
      ticks: { callback: tickText, includeBounds: false, maxTicksLimit: 8 },
    };
  const image = figure.image && Object.assign(new Image(), { src: figure.image });
  if (image)
    await new Promise((loaded, failed) => Object.assign(image, { onload: loaded, onerror: failed }));
  const chart = new Chart(canvas, {
    type: "scatter",
    // The later series lie on top, so that a dashed curve shows on the one that it matches.
    data: { datasets: figure.series.map((series, k) => ({ ...dataset(series, k, Boolean(image)), order: -k })) },
    plugins: image ? [painter(figure, image)] : [],
    options: {
      animation: false,
      maintainAspectRatio: false,
      scales,
      plugins: {
        legend: { display: figure.series.length > 1, reverse: true, labels: { boxHeight: 1 } },
        tooltip: { callbacks: { label: ({ dataset: { label }, raw }) => `${label}: ${format(raw.x)}, ${format(raw.y)}` } },
      },
    },
  });
  if (image)
    fit(chart, frame, image);
  holder.dataset.drawn = "true";
}

for (const [key, figures] of Object.entries(JSON.parse(document.getElementById("figures").textContent)))
  for (const figure of figures)
    draw(figure, document.getElementById(key));
