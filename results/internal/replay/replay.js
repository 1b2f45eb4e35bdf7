(function (root) {
  "use strict";
  const TEMPORARY = 1, FORWARDER = 2;
  const find = (selector) => root.querySelector(selector);
  const film = JSON.parse(find("script[type='application/json']").textContent);
  const slider = find("[type=range]"), button = find("button");

  // latest returns the offset of the last record that is not after the time, or a negative number.
  function latest(records, stride, time) {
    let low = 0, high = records.length / stride;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (records[middle * stride] <= time) low = middle + 1;
      else high = middle;
    }
    return (low - 1) * stride;
  }

  // Screen y runs downwards, so it is negated.
  function position(track, time) {
    const found = latest(track, 3, time), from = Math.max(found, 0), to = from + 3;
    if (found < 0 || to === track.length) return { x: track[from + 1], y: -track[from + 2] };
    const share = (time - track[from]) / (track[to] - track[from]);
    const between = (axis) => track[from + axis] + share * (track[to + axis] - track[from + axis]);
    return { x: between(1), y: -between(2) };
  }

  function stateAt(time) {
    const group = Number(find(".group").value), known = time <= film.until;
    const byFlows = film.groups.length === 0 || !known;
    const nodes = film.nodes.map((node) => Object.assign(position(node.track, time), {
      source: node.source && (byFlows || group < 0), receiver: node.receiver && byFlows, role: 0, down: false,
    }));
    const paths = [];
    for (const line of known ? film.timelines : []) {
      const found = latest(line.changes, 2, time), value = found < 0 ? 0 : line.changes[found + 1];
      if (value === 0 || (group >= 0 && line.group >= 0 && line.group !== group)) continue;
      const node = nodes[line.node];
      if (line.kind === "mesh") node.role = Math.max(node.role, value);
      if (line.kind === "member") node.receiver = true;
      if (line.kind === "refresh") node.source = true;
      if (line.kind === "node") node.down = true;
      if (line.kind === "path") paths.push(...film.routes[value]);
    }
    return { nodes, paths, known };
  }

  const point = (node) => node.x.toFixed(2) + " " + node.y.toFixed(2);
  const sends = (node) => node.source || node.role > 0;
  const inMesh = (node) => sends(node) || node.receiver;
  const counted = (n, noun) => n + " " + noun + (n === 1 ? "" : "s");

  function linksOf(nodes) {
    const all = [], mesh = [], up = nodes.filter((node) => !node.down);
    for (let i = 0; film.range > 0 && i < up.length; i++) {
      for (let j = 0; j < i; j++) {
        const a = up[i], b = up[j];
        if ((a.x - b.x) ** 2 + (a.y - b.y) ** 2 > film.range ** 2) continue;
        const line = "M" + point(a) + "L" + point(b);
        all.push(line);
        if (film.groups.length > 0 && inMesh(a) && inMesh(b) && (sends(a) || sends(b))) mesh.push(line);
      }
    }
    return { all, mesh };
  }

  function draw() {
    const time = Number(slider.value), { nodes, paths, known } = stateAt(time), links = linksOf(nodes);
    find(".links").setAttribute("d", links.all.join(""));
    find(".mesh").setAttribute("d", links.mesh.join(""));
    find(".paths").setAttribute("d", paths.map((path) => "M" + path.map((i) => point(nodes[i])).join("L")).join(""));
    nodes.forEach((node, i) => {
      const classes = {
        source: node.source, receiver: node.receiver, down: node.down,
        temporary: node.role === TEMPORARY, forwarder: node.role === FORWARDER,
      };
      shapes[i].setAttribute("class", Object.keys(classes).filter((name) => classes[name]).join(" "));
      shapes[i].setAttribute("transform", "translate(" + point(node) + ")");
    });
    const clock = (time / 1000).toFixed(1) + " s", status = [clock + " of " + film.length / 1000 + " s"];
    if (film.range > 0) status.push(counted(links.all.length, "link"));
    if (film.groups.length > 0 && known) status.push(counted(nodes.filter((node) => node.role > 0).length, "forwarder"));
    find(".status").textContent = status.join(", ");
    slider.setAttribute("aria-valuetext", clock);
  }

  function child(parent, tag) {
    return parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  }

  // frame fits the view to all the tracks, and returns the size of a node.
  function frame() {
    let left = Infinity, right = -Infinity, top = Infinity, bottom = -Infinity;
    for (const { track } of film.nodes) {
      for (let i = 0; i < track.length; i += 3) {
        left = Math.min(left, track[i + 1]);
        right = Math.max(right, track[i + 1]);
        top = Math.min(top, -track[i + 2]);
        bottom = Math.max(bottom, -track[i + 2]);
      }
    }
    const radius = Math.max(right - left, bottom - top, 10) / 170, margin = 6 * radius;
    find("svg").setAttribute("viewBox", [left - margin, top - margin, right - left + 2 * margin, bottom - top + 2 * margin].join(" "));
    return radius;
  }

  const radius = frame();
  const shapes = film.nodes.map((node) => {
    const shape = child(find(".nodes"), "g"), label = child(shape, "text");
    child(shape, "circle").setAttribute("r", radius);
    child(shape, "title").textContent = label.textContent = node.name;
    label.setAttribute("x", 1.7 * radius);
    label.setAttribute("font-size", 2.4 * radius);
    return shape;
  });

  let request = null;
  function pause() {
    cancelAnimationFrame(request);
    request = null;
    button.textContent = "Play";
  }
  function play() {
    if (Number(slider.value) >= film.length) slider.value = 0;
    button.textContent = "Pause";
    let before = null;
    request = requestAnimationFrame(function tick(now) {
      // A hidden tab gets no frames, and should go on from where it was.
      const passed = Math.min(now - (before ?? now), 250);
      slider.value = Number(slider.value) + passed * Number(find(".speed").value);
      before = now;
      draw();
      if (Number(slider.value) >= film.length) pause();
      else request = requestAnimationFrame(tick);
    });
  }

  button.addEventListener("click", () => (request === null ? play() : pause()));
  slider.addEventListener("input", draw);
  find(".group").addEventListener("change", draw);
  find(".names").addEventListener("change", (event) => root.classList.toggle("named", event.target.checked));
  if (film.nodes.length <= 30) find(".names").click();
  draw();
})(document.currentScript.parentElement);
