
// The map: links by quality, the data that they carry, routes, and nodes that can be dragged.
const map = (() => {
  const root = byId("map"), nodes = [], links = new Map();
  // The camera looks at (x, y) with so many pixels to the metre. It keeps all nodes in sight until the user moves it.
  const camera = {x: 0, y: 0, zoom: 1, width: 0, height: 0, fitted: false, free: false};
  // placed holds nodes that the user put somewhere: for good in a drawing, and until the lab agrees in a real space.
  const placed = new Map();
  let drag = null;

  const placeOf = id => placed.get(id) ?? state.view.nodes[id];
  const toScreen = p => ({x: camera.width / 2 + (p.x - camera.x) * camera.zoom, y: camera.height / 2 - (p.y - camera.y) * camera.zoom});
  const toWorld = p => ({x: camera.x + (p.x - camera.width / 2) / camera.zoom, y: camera.y - (p.y - camera.height / 2) / camera.zoom});
  const pointer = event => {
    const box = root.getBoundingClientRect();
    return {x: event.clientX - box.left, y: event.clientY - box.top};
  };

  function aim() {
    const {width, height} = root.getBoundingClientRect(), places = state.view.nodes.map((_, id) => placeOf(id));
    const resized = width !== camera.width || height !== camera.height;
    Object.assign(camera, {width, height});
    const inSight = places.map(toScreen).every(p => p.x > 10 && p.x < width - 10 && p.y > 10 && p.y < height - 10);
    if (drag || camera.free || camera.fitted && inSight && !resized) return;
    const xs = places.map(p => p.x), ys = places.map(p => p.y), least = state.view.range_m || 1e-6;
    const [left, right, low, high] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    camera.zoom = Math.min(Math.max(width - 150, 50) / Math.max(right - left, least), Math.max(height - 150, 50) / Math.max(high - low, least));
    Object.assign(camera, {x: (left + right) / 2, y: (low + high) / 2, fitted: true});
  }

  // beside returns the ends of a line that runs to the right of another, and stops short of both its ends.
  function beside(from, to, aside, short) {
    const length = Math.hypot(to.x - from.x, to.y - from.y) || 1, dx = (to.x - from.x) / length, dy = (to.y - from.y) / length;
    short = Math.min(short, length / 3);
    return {x1: from.x + dx * short - dy * aside, y1: from.y + dy * short + dx * aside, x2: to.x - dx * short - dy * aside, y2: to.y - dy * short + dx * aside};
  }

  function arrow(from, to) {
    const {x1, y1, x2, y2} = beside(from, to, 11, 18), angle = Math.atan2(y2 - y1, x2 - x1);
    const barb = turn => `${x2 - 8 * Math.cos(angle + turn)} ${y2 - 8 * Math.sin(angle + turn)}`;
    return svg("path", {d: `M${x1} ${y1}L${x2} ${y2}M${barb(.45)}L${x2} ${y2}L${barb(-.45)}`});
  }

  function newLink(key) {
    const part = {grip: svg("line", {class: "grip"}), wire: svg("line", {class: "wire"}), label: svg("text"),
      traffic: [0, 1].map(() => svg("line", {class: "traffic"}))};
    part.group = svg("g", {tabindex: 0, role: "button", "data-link": key}, part.grip, part.wire, ...part.traffic, part.label);
    // The best links come first, and so end up on top, where they can be clicked.
    byId("links").prepend(part.group);
    links.set(key, part);
    return part;
  }

  function drawLink(link, at, labelled) {
    const key = linkKey(link), part = links.get(key) ?? newLink(key), ends = [at[link.a], at[link.b]];
    const worst = Math.min(...link.delivery), cut = link.fault === "cut", chosen = state.chosen.link === key;
    const quality = cut ? "cut" : !carries(link) ? "down" : worst >= .8 ? "good" : worst >= .4 ? "fair" : "poor", label = cut ? "cut" : carries(link) ? percent(worst) : "down";
    set(part.group, {class: `link ${quality}${chosen ? " chosen" : ""}`,
      "aria-label": `link ${state.view.nodes[link.a].name} to ${state.view.nodes[link.b].name}, ${label}`});
    for (const line of [part.grip, part.wire]) set(line, beside(...ends, 0, 0));
    set(part.wire, {opacity: quality === "poor" ? (.25 + 1.8 * worst).toFixed(2) : 1});
    part.traffic.forEach((line, way) => {
      const rate = byId("show-traffic").checked && !cut ? link.rate[way] : 0;
      set(line, rate < .2 ? {display: "none"} : {display: "inline", "stroke-width": Math.min(3 + 1.5 * Math.log10(1 + rate), 7.5).toFixed(1),
        ...beside(ends[way], ends[1 - way], link.rate[1 - way] < .2 ? 0 : 4.5, 10)});
    });
    const roomy = Math.hypot(ends[0].x - ends[1].x, ends[0].y - ends[1].y) > 70;
    say(set(part.label, {x: (ends[0].x + ends[1].x) / 2, y: (ends[0].y + ends[1].y) / 2}), cut || chosen || labelled && roomy ? label : "");
  }

  function drawNode(node, id, at, radius) {
    const longest = 24, letters = [...node.name];
    nodes[id] ??= byId("nodes").appendChild(svg("g", {tabindex: 0, role: "button", "data-node": id, "aria-label": `node ${node.name}`},
      svg("circle", {class: "grip", r: radius + 8}), svg("circle", {class: "body", r: radius}),
      svg("text", {y: -radius - 13}, letters.length > longest ? letters.slice(0, longest - 1).join("") + "…" : node.name)));
    set(nodes[id], {transform: `translate(${at.x} ${at.y})`, class: `node${node.stopped ? " stopped" : ""}${state.chosen.node === id ? " chosen" : ""}`});
  }

  function drawRoutes(at) {
    const {view, detail, chosen} = state;
    const towards = detail && detail.node === chosen.node ? detail.routes : [];
    // A path is the last that a packet took to its end, and may have broken since.
    const usable = new Set(view.links.filter(carries).map(linkKey)), whole = hops => hops.every(hop => usable.has(linkKey({a: Math.min(...hop), b: Math.max(...hop)})));
    const hops = towards.length ? towards : view.paths.map(path => path.slice(1).map((to, i) => [path[i], to])).filter(whole).flat();
    const distinct = new Map(byId("show-routes").checked ? hops.map(hop => [hop.join(), hop]) : []);
    byId("routes").replaceChildren(...[...distinct.values()].map(([from, to]) => arrow(at[from], at[to])));
  }

  function drawDistances(at) {
    const range = state.view.range_m, centre = at[drag?.node ?? state.chosen.node], metres = roundUp(60 / camera.zoom);
    byId("reach").replaceChildren(...range && centre ? [svg("circle", {cx: centre.x, cy: centre.y, r: range * camera.zoom})] : []);
    const [bar, label] = set(byId("scale"), {display: range ? "inline" : "none"}).children;
    set(bar, {d: `M16 20v5h${metres * camera.zoom}v-5`});
    say(set(label, {x: 24 + metres * camera.zoom, y: 27}), `${figure(metres)} m`);
  }

  function draw() {
    const view = state.view;
    if (!view) return;
    aim();
    const at = view.nodes.map((_, id) => toScreen(placeOf(id))), current = new Set(view.links.map(linkKey));
    for (const [key, part] of links) {
      if (!current.has(key)) links.delete(key), part.group.remove();
    }
    root.classList.toggle("crowded", view.nodes.length > 120);
    view.links.forEach(link => drawLink(link, at, view.links.length <= 30));
    view.nodes.forEach((node, id) => drawNode(node, id, at[id], view.nodes.length > 40 ? 6 : 9));
    drawRoutes(at);
    drawDistances(at);
  }

  function choiceAt(event) {
    const {node, link} = event.target.closest("[data-node], [data-link]")?.dataset ?? {};
    return node ? {node: Number(node)} : link ? {link} : {};
  }

  async function drop(id) {
    const place = placed.get(id);
    if (!state.view.range_m) return;
    await change({action: "move", nodes: [state.view.nodes[id].name], x: Math.round(place.x * 10) / 10, y: Math.round(place.y * 10) / 10});
    if (placed.get(id) === place) placed.delete(id);
    draw();
  }

  root.onpointerdown = event => {
    if (event.button !== 0 || !state.view) return;
    const choice = choiceAt(event), {x, y} = choice.node === undefined ? camera : placeOf(choice.node);
    drag = {choice, node: choice.node, from: pointer(event), x, y, moved: false};
    root.setPointerCapture(event.pointerId);
  };
  root.onpointermove = event => {
    if (!drag) return;
    const now = pointer(event), dx = now.x - drag.from.x, dy = now.y - drag.from.y;
    if (!(drag.moved ||= Math.hypot(dx, dy) > 4)) return;
    if (drag.node === undefined) Object.assign(camera, {x: drag.x - dx / camera.zoom, y: drag.y + dy / camera.zoom, free: true});
    else placed.set(drag.node, {x: drag.x + dx / camera.zoom, y: drag.y - dy / camera.zoom});
    draw();
  };
  root.onpointerup = () => {
    const ended = drag;
    drag = null;
    if (ended && !ended.moved) choose(ended.choice);
    else if (ended?.node !== undefined) drop(ended.node);
  };
  root.onpointercancel = () => {
    placed.delete(drag?.node);
    drag = null;
    draw();
  };
  root.onkeydown = event => {
    const choice = choiceAt(event), step = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1]}[event.key];
    if (event.key === "Enter" || event.key === " ") {
      choose(choice);
    } else if (step && choice.node !== undefined) {
      const {x, y} = placeOf(choice.node), metres = roundUp(15 / camera.zoom);
      placed.set(choice.node, {x: x + step[0] * metres, y: y + step[1] * metres});
      draw();
      drop(choice.node);
    } else {
      return;
    }
    event.preventDefault();
  };
  root.addEventListener("wheel", event => {
    event.preventDefault();
    const before = toWorld(pointer(event));
    camera.zoom = Math.min(Math.max(camera.zoom * Math.exp(-event.deltaY / 500), 1e-6), 1e6);
    const after = toWorld(pointer(event));
    Object.assign(camera, {x: camera.x + before.x - after.x, y: camera.y + before.y - after.y, free: true});
    draw();
  }, {passive: false});
  byId("fit").onclick = () => {
    Object.assign(camera, {fitted: false, free: false});
    draw();
  };
  byId("tools").onchange = draw;
  return {draw};
})();
