
// The series so far, with a mark at each event. Pointing at one chart reads all three at that time.
const charts = (() => {
  const margin = {left: 38, right: 6, top: 10, bottom: 20};
  let pointedAt = null;

  const all = [["goodput_mbps", "Goodput", "Mb/s"], ["delay_ms", "Mean delay", "ms"], ["control_kbps", "Control traffic", "kb/s"]].map(([key, title, unit]) => {
    const reading = html("span"), plot = svg("svg", {role: "img", "aria-label": `${title} over time`});
    byId("charts").append(html("figure", {id: key}, html("figcaption", {}, html("span", {}, title), reading), plot));
    plot.onpointermove = event => {
      const box = plot.getBoundingClientRect();
      pointedAt = (event.clientX - box.left - margin.left) / (box.width - margin.left - margin.right);
      draw();
    };
    plot.onpointerleave = () => {
      pointedAt = null;
      draw();
    };
    return {key, unit, reading, plot};
  });

  // stretches parts a series where it has no value.
  function stretches(series, key) {
    const found = [[]];
    for (const sample of series) {
      if (sample[key] === null) found.push([]);
      else found.at(-1).push(sample);
    }
    return found.filter(stretch => stretch.length);
  }

  function drawOne({key, unit, reading, plot}) {
    const {series, events, time_s} = state.view, {width, height} = plot.getBoundingClientRect();
    const span = Math.max(time_s, 10), top = roundUp(Math.max(...series.map(sample => sample[key] ?? 0)) || 1);
    const x = time => margin.left + time / span * (width - margin.left - margin.right);
    const y = value => height - margin.bottom - value / top * (height - margin.top - margin.bottom);
    const upright = (time, kind, ...tip) => svg("line", {class: kind, x1: x(time), x2: x(time), y1: y(0), y2: y(top)}, ...tip);
    const parts = [];
    for (const value of [0, top / 2, top]) {
      parts.push(svg("line", {class: "grid", x1: x(0), x2: x(span), y1: y(value), y2: y(value)}),
        svg("text", {x: x(0) - 6, y: y(value) + 4, "text-anchor": "end"}, figure(value)));
    }
    const step = [2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800].find(step => span / step <= 6) ?? 3600 * Math.ceil(span / 5 / 3600);
    for (let time = 0; time <= span; time += step) parts.push(svg("text", {x: x(time), y: height - 4, "text-anchor": "middle"}, clock(time)));
    for (const stretch of stretches(series, key)) {
      const line = stretch.map(sample => `${x((sample.start_s + sample.end_s) / 2)} ${y(sample[key])}`);
      const foot = sample => `${x((sample.start_s + sample.end_s) / 2)} ${y(0)}`;
      parts.push(svg("path", {class: "area", d: `M${foot(stretch[0])}L${line.join("L")}L${foot(stretch.at(-1))}`}),
        svg("path", {class: "curve", d: `M${line[0]}L${line.join("L")}`}));
    }
    parts.push(...events.map(event => upright(event.time_s, "mark", svg("title", {}, `${event.action} ${event.target}`))));
    const pointed = pointedAt === null ? undefined : series.find(sample => sample.end_s > pointedAt * span);
    if (pointed) parts.push(upright((pointed.start_s + pointed.end_s) / 2, "cursor"));
    const value = (pointed ?? series.at(-1))?.[key] ?? null;
    say(reading, `${value === null ? "–" : figure(value)} ${unit}${pointed ? ` at ${clock(pointed.start_s)}` : ""}`);
    plot.replaceChildren(...parts);
  }

  function draw() {
    if (state.view) all.forEach(drawOne);
  }
  return {draw};
})();
