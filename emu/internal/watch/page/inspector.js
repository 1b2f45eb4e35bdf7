
// The side panel: what was chosen on the map, with what can be done to it. Each kind of panel builds its
// controls once, so that they keep the focus, and returns the function that brings its figures up to date.
const inspector = (() => {
  const root = byId("inspector");
  let shown = null, update = null;

  const button = (id, text, onclick, kind = "") => html("button", {id, type: "button", class: kind, onclick}, text);
  const row = (...children) => html("div", {class: "row"}, ...children);
  const facts = (list, pairs) => fill(list, pairs, () => pairs.flatMap(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]));
  const findLink = key => state.view.links.find(link => linkKey(link) === key);

  function overview() {
    const list = html("dl"), hint = state.view.range_m ? "Drag a node to move it: distance decides who hears whom."
      : "A list of links decides who hears whom here, so dragging a node only tidies the drawing.";
    root.replaceChildren(html("h2", {}, "The mesh"), list,
      html("p", {class: "quiet"}, "Choose a link to cut or weaken it, or a node to stop it and see the routes to it."), html("p", {class: "quiet"}, hint));
    return () => {
      const {nodes, links} = state.view;
      facts(list, [["Nodes up", `${nodes.filter(node => !node.stopped).length} of ${nodes.length}`],
        ["Links up", `${links.filter(carries).length} of ${links.length}`],
        ["Frames sent", `${figure(nodes.reduce((sum, node) => sum + node.rate, 0))} /s`]]);
    };
  }

  function tableOf({name, columns, rows}) {
    const most = 200, line = (tag, cells) => html("tr", {}, ...(cells ?? []).map(cell => html(tag, {}, cell)));
    const heading = rows.length > most ? `${name}: the first ${most} of ${rows.length}` : name;
    return [html("h3", {}, heading), html("table", {}, line("th", columns), ...rows.slice(0, most).map(cells => line("td", cells)))];
  }

  function nodePanel(id) {
    const name = state.view.nodes[id].name, list = html("dl"), tables = html("div", {id: "tables"});
    const stop = button("stop", "Stop", () => change({action: "stop", nodes: [name]}), "harm");
    const restart = button("restart", "Restart", () => change({action: "restart", nodes: [name]}));
    const other = html("select", {id: "other", "aria-label": "Node to link to"});
    const add = row(other, button("add", "Add link", () => change({action: "add", nodes: [name, other.value], delivery: 1, reverse: 1})));
    root.replaceChildren(html("h2", {}, name), list, row(stop, restart), add, tables);
    return () => {
      const {view, detail} = state, node = view.nodes[id];
      facts(list, [["State", node.stopped ? "stopped" : "up"], ["Address", node.address],
        ...view.range_m ? [["Position", `${node.x.toFixed(1)}, ${node.y.toFixed(1)} m`]] : [], ["Frames sent", `${figure(node.rate)} /s`]]);
      stop.disabled = node.stopped;
      const linked = new Set(view.links.filter(link => link.a === id || link.b === id).flatMap(link => [link.a, link.b]));
      const strangers = view.nodes.filter((_, i) => i !== id && !linked.has(i)).map(stranger => stranger.name);
      add.hidden = view.range_m > 0 || strangers.length === 0;
      fill(other, strangers, () => strangers.map(stranger => html("option", {value: stranger}, stranger)));
      fill(tables, detail?.node === id ? detail.tables : [], all => all.flatMap(tableOf));
    };
  }

  function linkPanel(key) {
    const first = findLink(key), nodes = [first.a, first.b].map(id => state.view.nodes[id].name), list = html("dl");
    const cut = button("cut", "Cut", () => change({action: "cut", nodes}), "harm"), restore = button("restore", "Restore", () => change({action: "restore", nodes}));
    const reading = html("output"), slider = html("input", {id: "delivery", type: "range", min: 0, max: 100, "aria-label": "Delivery"});
    let sliding = false;
    slider.oninput = () => {
      sliding = true;
      say(reading, `${slider.value}%`);
    };
    slider.onchange = async () => {
      await change({action: "degrade", nodes, delivery: slider.value / 100, reverse: slider.value / 100});
      sliding = false;
    };
    root.replaceChildren(html("h2", {}, nodes.join(" – ")), list, row("Delivery", slider, reading), row(cut, restore));
    return () => {
      const link = findLink(key);
      facts(list, [0, 1].map(way => [`${nodes[way]} → ${nodes[1 - way]}`, `${percent(link.delivery[way])}, ${figure(link.rate[way])} packets/s`]));
      cut.disabled = link.fault === "cut";
      restore.disabled = link.fault === "";
      if (sliding) return;
      slider.value = 100 * Math.min(...link.delivery);
      say(reading, `${slider.value}%`);
    };
  }

  function draw() {
    if (state.chosen.link && !findLink(state.chosen.link)) state.chosen = {};
    const {node, link} = state.chosen, wanted = `${node} ${link}`;
    if (wanted !== shown) update = link ? linkPanel(link) : node === undefined ? overview() : nodePanel(node);
    shown = wanted;
    update();
  }
  return {draw};
})();
