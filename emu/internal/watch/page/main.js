
// The loop: ask the lab how it is, and draw that.
const pause = 500;
// earlier holds the views of the last few seconds, against which counts become rates.
const earlier = [];
let ended = false, asked = 0, toastTimer = 0;

function addRates(view) {
  while (earlier.length > 1 && view.time_s - earlier[1].time_s >= 1.5) earlier.shift();
  const then = earlier[0] ?? view, seconds = view.time_s - then.time_s, links = new Map(then.links.map(link => [linkKey(link), link]));
  const rate = (now, before = now) => seconds > 0 ? Math.max(now - before, 0) / seconds : 0;
  view.nodes.forEach((node, id) => node.rate = rate(node.frames, then.nodes[id].frames));
  view.links.forEach(link => link.rate = [0, 1].map(way => rate(link.carried[way], links.get(linkKey(link))?.carried[way])));
  earlier.push(view);
}

function eventLine({time_s, action, target, recovery_s}) {
  const outcome = recovery_s === null ? "not recovered" : recovery_s === 0 ? "" : `recovered in ${figure(recovery_s)} s`;
  return html("li", {}, html("span", {class: "quiet"}, clock(time_s)), html("span", {}, html("b", {}, action), " ", target),
    html("span", {class: recovery_s === null ? "waiting" : "quiet"}, outcome));
}

function draw() {
  const view = state.view;
  if (!view) return;
  document.title = `${view.lab} · meshemu`;
  say(byId("lab"), view.lab);
  say(byId("summary"), `${count(view.nodes.length, "node")} running ${view.protocol}`);
  say(byId("clock"), clock(view.time_s));
  byId("behind").hidden = !view.behind;
  fill(byId("events"), view.events, events => events.map(eventLine).reverse());
  inspector.draw();
  map.draw();
  charts.draw();
}

function showState(word, warnings) {
  say(set(byId("state"), {class: word === "live" ? "live" : ""}), word);
  fill(byId("warnings"), warnings, () => warnings.map(warning => html("p", {}, warning)));
  document.body.classList.toggle("ended", word !== "live");
}

async function refresh() {
  const question = ++asked;
  let answer;
  try {
    answer = await (await fetch(`view${location.search}&node=${state.chosen.node ?? ""}`)).json();
  } catch {
    answer = {error: "The command meshemu watch does not answer."};
  }
  if (ended || question !== asked) return;
  if (answer.error) {
    ended = answer.ended;
    showState(ended ? "ended" : "no answer", [answer.error[0].toUpperCase() + answer.error.slice(1)]);
  } else {
    addRates(answer.view);
    Object.assign(state, {view: answer.view, detail: answer.detail});
    showState("live", answer.view.warnings);
  }
  draw();
}

function choose(choice) {
  state.chosen = choice;
  draw();
  if (choice.node !== undefined) refresh();
}

async function change(what) {
  let refusal;
  try {
    const response = await fetch(`change${location.search}`, {method: "POST", headers: {"Content-Type": "application/json"}, body: JSON.stringify(what)});
    refusal = await response.text();
  } catch {
    refusal = "The command meshemu watch does not answer.";
  }
  const toast = byId("toast");
  say(toast, refusal);
  toast.hidden = !refusal;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => toast.hidden = true, 6000);
  await refresh();
}

onresize = draw;
onkeydown = event => {
  if (event.key === "Escape") choose({});
};
(async () => {
  while (!ended) {
    if (!document.hidden) await refresh();
    await new Promise(resolve => setTimeout(resolve, pause));
  }
})();
