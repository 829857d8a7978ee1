// The figures around the map.
import { drawRose, drawSpeeds } from "./damage.js";
import { byId, html, list, percent, svg, toneOf, whole, write, years } from "./elements.js";
import { nearest } from "./map.js";

const STANDING_TONES = { within: "suitable", "by its wind": "suitable", exceeds: "not-suitable" };
const CHANGES = { load_index: "Limiting load index", life: "Life [years]", energy: "Energy [MWh a year]" };

export function showAnswer(farm) {
  const at = farm.turbines.find((one) => one.name === farm.limiting);
  const load = at.loads.find((one) => one.load === at.limiting);
  byId("verdict-box").className = toneOf(farm.verdict);
  write("verdict", farm.verdict[0].toUpperCase() + farm.verdict.slice(1));
  write("ruling", farm.ruling);
  write("index", load.index.toFixed(3));
  write("index-note", farm.is_farm ? `${at.name}, ${load.label}` : load.label);
  write("shortest-life", `${years(at.life)} years`);
  write("life-note", `of a design life of ${farm.design_life}`);
  write("energy", farm.energy === null ? "–" : whole(farm.energy));
  write("energy-note", farm.energy === null ? "needs a power curve" : `after ${percent(farm.wake_loss)} to wakes`);
  list("alerts", farm.alerts);
}

/** `chosenLoad` is the one that the map shows, if any, and `choose` takes another. */
export function showTurbine(farm, chosenLoad, choose) {
  const at = farm.turbines.find((one) => one.name === farm.rose.position), near = nearest(at, farm.turbines);
  write("chosen", at.name);
  write("chosen-verdict", at.verdict);
  byId("chosen-verdict").className = toneOf(at.verdict);
  write("chosen-note", [
    `Life ${years(at.life)} years`,
    at.energy !== null && `${whole(at.energy)} MWh a year`,
    at.ultimate !== null && `ultimate load ratio ${at.ultimate.toFixed(3)}`,
    near && `${(near.distance / near.other.rotor).toFixed(1)} diameters from ${near.other.name}`,
  ].filter(Boolean).join(" · "));
  byId("place").hidden = !farm.is_farm;
  for (const [id, value] of [["east", at.x], ["north", at.y]]) {
    if (document.activeElement !== byId(id)) byId(id).value = Math.round(value);
  }
  // The buttons stay, so that the one in focus keeps it.
  const buttons = byId("loads").children, x = (index) => Math.min(Math.max(125 * (index - 0.5), 1), 100);
  while (buttons.length > at.loads.length) buttons[0].remove();
  at.loads.forEach(({ load, label, index, allowed, standing }, row) => {
    const button = buttons[row] ?? byId("loads").appendChild(html("button"));
    button.className = STANDING_TONES[standing] ?? "not-confirmed";
    button.title = standing;
    button.setAttribute("aria-pressed", load === chosenLoad);
    button.onclick = () => choose(load === chosenLoad ? null : load);
    button.replaceChildren(label,
      svg("svg", { viewBox: "0 0 100 14", "aria-hidden": true },
        svg("rect", { y: 3, height: 8, width: x(index) }), svg("line", { x1: x(allowed), x2: x(allowed), y2: 14 })),
      index.toFixed(3));
  });
  write("rose-title", `Share of damage: ${at.loads.find((one) => one.load === farm.rose.load).label}`);
  drawRose(farm.rose);
  drawSpeeds(farm.rose);
  list("findings", at.findings);
}

export function showChange({ kept, changes, inputs, warnings }, leftOut) {
  const was = `It was ${kept.verdict}, with ${kept.component} at ${kept.load_index.toFixed(3)}.`;
  byId("change").classList.remove("stale");
  byId("change").replaceChildren(...(inputs.length ? [
    html("dl", {}, ...Object.entries(CHANGES).flatMap(([key, name]) => [html("dt", {}, name), html("dd", {}, changes[key])])),
    html("p", {}, `${was} In brackets is the change's own 90\u00a0% interval.`),
    html("ul", {}, ...inputs.map((text) => html("li", {}, text))),
  ] : [html("p", {}, "Nothing differs yet.")]));
  const caveats = [...leftOut.map((text) => `Not assessed: ${text}.`), ...warnings];
  write("caveats-title", `Not assessed, and warnings (${caveats.length})`);
  list("caveats", caveats);
}

export function tell(text, isGood = false) {
  Object.assign(byId("message"), { hidden: !text, textContent: text, className: isGood ? "suitable" : "not-suitable" });
}
