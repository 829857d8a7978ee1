// Where one turbine's damage comes from: by direction, and by wind speed.
import { byId, percent, roundStep, sum, svg } from "./elements.js";

const BANDS = [8, 12, 16]; // m/s, where the colour changes
const RADIUS = 88;

const bandOf = (speed) => BANDS.filter((limit) => speed >= limit).length;
const point = (turns, radius) =>
  `${radius * Math.sin(2 * Math.PI * turns)} ${-radius * Math.cos(2 * Math.PI * turns)}`;

/** The outline of a rose whose sectors, clockwise from north, have these radii. */
export function outline(radii) {
  const corners = radii.map((radius, at) =>
    [-0.5, 0.5].map((side) => point((at + side) / radii.length, radius)).join("L"));
  return `M${corners.join("L")}Z`;
}

export function drawRose({ damage, edges, time_by_direction: time }) {
  const totals = damage.map(sum);
  const most = Math.max(...totals, ...time);
  const scaled = (shares) => shares.map((share) => (RADIUS * share) / most);
  const step = roundStep(most / 3);
  const rings = [1, 2, 3].map((count) => count * step).filter((share) => share <= most);
  const names = [`below ${BANDS[0]}`, ...BANDS.map((low, at) => (BANDS[at + 1] ? `${low}–${BANDS[at + 1]}` : `above ${low}`))];
  const upTo = (band) => damage.map((row) => sum(row.filter((_, bin) => bandOf(edges[bin]) <= band)));
  byId("rose").replaceChildren(
    svg("g", { transform: "translate(-52 0)" },
      svg("path", { class: "ring", d: `M${-RADIUS} 0H${RADIUS}M0 ${-RADIUS}V${RADIUS}` }),
      ...scaled(rings).map((r) => svg("circle", { class: "ring", r })),
      ...[3, 2, 1, 0].map((band) => svg("path", { class: `band-${band}`, d: outline(scaled(upTo(band))) })),
      svg("path", { class: "time", d: outline(scaled(time)) }),
      ...scaled(rings).map((r, at) => svg("text", { x: 0.71 * r, y: -0.71 * r }, percent(rings[at], step < 0.01 ? 1 : 0))),
      ...[..."NESW"].map((name, at) =>
        svg("text", { transform: `translate(${point(at / 4, RADIUS + 8)})`, y: 4, "text-anchor": "middle" }, name))),
    svg("text", { x: 66, y: -52 }, "Damage at m/s"),
    ...names.flatMap((name, band) => [
      svg("rect", { class: `band-${band}`, x: 66, y: -44 + 16 * band, width: 11, height: 11 }),
      svg("text", { x: 82, y: -35 + 16 * band }, name),
    ]),
    svg("path", { class: "time", d: "M66 38h11" }),
    svg("text", { x: 82, y: 42 }, "Share of time"),
  );
  const peak = totals.indexOf(Math.max(...totals));
  byId("rose").setAttribute("aria-label",
    `Damage by direction. Most, ${percent(totals[peak])}, comes from ${(360 * peak) / totals.length} degrees.`);
}

export function drawSpeeds({ damage, edges, time_by_speed: time }) {
  const totals = time.map((_, bin) => sum(damage.map((row) => row[bin])));
  const most = Math.max(...totals, ...time);
  const x = (speed) => 32 + (282 * (speed - edges[0])) / (edges.at(-1) - edges[0]);
  const y = (share) => 74 - (66 * share) / most;
  const step = roundStep(most / 3);
  const ticks = [0, 1, 2, 3].map((count) => count * step).filter((share) => share <= most);
  const speeds = [0, 5, 10, 15, 20, 25, 30, 35, 40].filter((speed) => speed >= edges[0] && speed <= edges.at(-1));
  byId("speeds").replaceChildren(
    ...ticks.flatMap((share) => [
      svg("path", { class: "ring", d: `M32 ${y(share)}H314` }),
      svg("text", { x: 28, y: y(share) + 4, "text-anchor": "end" }, percent(share, 0)),
    ]),
    ...totals.map((share, bin) => svg("rect", {
      class: `band-${bandOf(edges[bin])}`,
      x: x(edges[bin]), y: y(share), width: 0.9 * (x(edges[bin + 1]) - x(edges[bin])), height: 74 - y(share),
    })),
    svg("path", { class: "time", d: `M${time.map((share, bin) => `${x(edges[bin])} ${y(share)}H${x(edges[bin + 1])}`).join("L")}` }),
    ...speeds.map((speed) => svg("text", { x: x(speed), y: 86, "text-anchor": "middle" }, String(speed))),
    svg("text", { x: 173, y: 100, "text-anchor": "middle" }, "Wind speed [m/s]"),
  );
  const peak = totals.indexOf(Math.max(...totals));
  byId("speeds").setAttribute("aria-label",
    `Damage by wind speed. Most, ${percent(totals[peak])}, comes at ${edges[peak]} to ${edges[peak + 1]} m/s.`);
}
