// The page's state and its history. The server works out every figure.
import { byId, html, write } from "./elements.js";
import { FarmMap } from "./map.js";
import { showAnswer, showChange, showTurbine, tell } from "./panels.js";

const START = { places: {} };
const CONTROLS = ["variant", "design_class", "turbine", "hub_height", "turbulence_factor", "shear", "life"];
const REST = 350; // ms without a change, before the intervals are worked out

async function ask(question, body = {}) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(question, options).catch(() => {
    throw new Error("There is no answer. Is 'surrogate explore' still running?");
  });
  const found = await response.json().catch(() => ({ error: `The program failed (${response.status}). See its terminal.` }));
  if (found.error) throw new Error(found.error);
  return found;
}

const opening = await ask("opening").catch((error) => { tell(error.message); throw error; });
const history = { before: [], now: START, after: [] };
let state = START; // What the user wants. It becomes history.now once it is done and assessed.
let shown; // The last state that was assessed, with its farm and its controls' own values.
let kept = START, position = null, load = null;
let isDone = true, isAsking = false, isOutdated = false, resting;

const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

/** Assess the state. While one answer is awaited, only the latest change waits its turn. */
async function refresh() {
  isOutdated = true;
  clearTimeout(resting);
  if (isAsking) return;
  isAsking = true;
  while (isOutdated) {
    isOutdated = false;
    document.body.classList.add("busy");
    const asked = state;
    try {
      const farm = await ask("state", { state: asked, position, load });
      const own = shown && shown.state.variant === asked.variant ? shown.own : await ask("controls", { state: asked });
      if (document.body.classList.contains("refused")) tell("");
      document.body.classList.remove("refused");
      shown = { state: asked, farm, own };
      position ??= farm.rose.position;
    } catch (error) {
      tell(error.message);
      const goesBack = isDone && !isOutdated && state !== history.now;
      document.body.classList.toggle("refused", !goesBack);
      if (goesBack) [state, isOutdated] = [history.now, true];
    }
    if (isDone && !isOutdated && shown) remember();
    if (shown) show();
    document.body.classList.remove("busy");
  }
  isAsking = false;
  if (isDone && shown) resting = setTimeout(compare, REST);
}

function remember() {
  if (!same(state, history.now)) Object.assign(history, { before: [...history.before, history.now], now: state, after: [] });
  showControls();
}

async function compare() {
  const asked = { state, kept };
  try {
    const found = await ask("change", asked);
    if (asked.state === state && asked.kept === kept) showChange(found, shown.farm.not_assessed);
  } catch (error) {
    tell(error.message);
  }
}

function change(next, done = true) {
  [state, isDone] = [next, done];
  byId("change").classList.add("stale");
  if (!document.body.classList.contains("refused")) tell("");
  refresh();
}

function step(from, to) {
  if (!history[from].length) return;
  history[to].push(history.now);
  history.now = history[from].pop();
  change(history.now);
}

function move(name, x, y, done = false) {
  change({ ...state, places: { ...state.places, [name]: [x, y] } }, done);
  showMap();
}

function showMap() {
  const { farm, own } = shown, wanted = new Map(Object.entries(state.places));
  const turbines = farm.turbines.map((one, at) => {
    const [x, y] = wanted.get(one.name) ?? [one.x, one.y];
    const indices = one.loads?.filter((row) => !load || row.load === load).map((row) => row.index) ?? [];
    return { ...one, x, y, from: own.places[at] ?? [x, y], index: indices.length ? Math.max(...indices) : null };
  });
  map.show(turbines, position, farm.rose, farm.is_farm);
}

function show() {
  const { farm } = shown, rows = farm.turbines.flatMap((one) => one.loads ?? []);
  const chosen = rows.find((row) => row.load === load);
  if (!chosen) load = null;
  showMap();
  showAnswer(farm);
  showTurbine(farm, load, (other) => { load = other; refresh(); });
  write("shown", `Figures: ${chosen?.label ?? "highest load index"}${map.contourStep ? `. Contours: ${map.contourStep} m` : ""}`);
  write("help", farm.is_farm
    ? "Drag a turbine, or Tab to it and use the arrow keys: 10 m, with Shift 100 m."
    : "The study has no layout, so its turbine stands in free wind.");
}

function showControls() {
  const { own } = shown, hub = opening.turbines[state.turbine]?.hub_height;
  const choices = (id, first, others) => {
    const options = [["", first], ...others.filter((name) => name !== first).map((name) => [name, name])];
    if (!same(options, [...byId(id).options].map((one) => [one.value, one.textContent]))) {
      byId(id).replaceChildren(...options.map(([value, text]) => html("option", { value }, text)));
    }
  };
  choices("variant", "The study", opening.variants);
  choices("design_class", own.design_class, opening.classes);
  choices("turbine", own.turbine, Object.keys(opening.turbines));
  const numbers = {
    hub_height: hub ?? (own.hub_height.length === 1 ? own.hub_height[0] : ""),
    turbulence_factor: own.turbulence_factor, shear: own.shear?.toFixed(2), life: own.life,
  };
  byId("hub_height").placeholder = own.hub_height.join(", ");
  for (const id of CONTROLS) {
    const control = byId(id), value = String(state[id] ?? numbers[id] ?? "");
    // The site's own shear is a mean over its sectors, so one exponent of that value is a change.
    control.dataset.own = id === "shear" ? "" : (numbers[id] ?? "");
    // An answer that comes late must not replace what is being typed.
    if (!control.dataset.isTyping) control.value = value;
    control.classList.toggle("changed", id in state);
  }
  byId("undo").disabled = !history.before.length;
  byId("redo").disabled = !history.after.length;
  byId("reset").disabled = same(state, START);
}

const map = new FarmMap(byId("map"), opening.relief, {
  choose(name) {
    if (name === position) return;
    position = name;
    showMap();
    refresh();
  },
  move,
  drop: () => change(state),
});

for (const id of CONTROLS) {
  const control = byId(id);
  control.addEventListener("input", () => { control.dataset.isTyping = "yes"; });
  control.addEventListener("blur", () => { delete control.dataset.isTyping; });
  control.addEventListener("change", () => {
    delete control.dataset.isTyping;
    const next = id === "variant" ? { ...START } : { ...state }, { value } = control;
    delete next[id];
    if (id === "turbine") delete next.hub_height;
    if (value !== "" && value !== control.dataset.own) next[id] = control.type === "number" ? Number(value) : value;
    change(next);
  });
}
byId("place").addEventListener("change", () => {
  const place = ["east", "north"].map((id) => byId(id).valueAsNumber);
  if (place.every(Number.isFinite)) move(shown.farm.rose.position, ...place, true);
});
byId("place").addEventListener("focusout", () => setTimeout(show));
byId("undo").onclick = () => step("before", "after");
byId("redo").onclick = () => step("after", "before");
byId("reset").onclick = () => change(START);
byId("keep").onclick = () => {
  kept = shown.state;
  write("change-title", "Against the kept state");
  change(state);
};
byId("save").onsubmit = async (event) => {
  event.preventDefault();
  await ask("save", { state, name: byId("name").value }).then(
    ({ file }) => tell(`Saved as ${file}. 'surrogate study' and 'surrogate compare' take it as it stands.`, true),
    (error) => tell(error.message));
};
byId("zoom-in").onclick = () => map.zoom(1.4);
byId("zoom-out").onclick = () => map.zoom(1 / 1.4);
byId("zoom-fit").onclick = () => map.fit();
addEventListener("keydown", (event) => {
  const key = (event.ctrlKey || event.metaKey) && event.target.id !== "name" && event.key.toLowerCase();
  if (event.key === "Escape") tell("");
  if (key !== "z" && key !== "y") return;
  event.preventDefault();
  byId(key === "y" || event.shiftKey ? "redo" : "undo").click();
});

document.title = `${opening.title} – explore`;
write("title", opening.title);
byId("variants").hidden = !opening.variants.length;
refresh();
