// The farm's map. It draws what it is given, and tells what the pointer and the keys do.
import { outline } from "./damage.js";
import { roundStep, sum, svg, toneOf, whole } from "./elements.js";
import { reliefPicture } from "./relief.js";

const MARKS = {
  "not confirmed": "M-7-7h14v14h-14Z",
  "not suitable": "M0-10L10 0L0 10L-10 0Z",
};
const CIRCLE = "M-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0";
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const STEP = 10, LONG_STEP = 100; // m
const LEAST_DRAG = 3, PETAL = 70; // pixels

export class FarmMap {
  /** `on` has choose(name), move(name, x, y) and drop(). */
  constructor(element, relief, on) {
    Object.assign(this, { element, relief, on, turbines: [], nodes: new Map(), view: null });
    this.layers = Object.fromEntries(["grid", "trails", "petals", "turbines"].map((name) => [name, svg("g", { class: name })]));
    if (relief) {
      const { href, step } = reliefPicture(relief);
      this.contourStep = step;
      element.append((this.ground = svg("image", { href, preserveAspectRatio: "none" })));
    }
    element.append(...Object.values(this.layers));
    element.addEventListener("pointerdown", (event) => this.press(event));
    element.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.0015)), this.metres(event));
    }, { passive: false });
    new ResizeObserver(() => this.view && this.fit()).observe(element);
  }

  pixels(x, y) {
    const { width, height, scale, x: east, y: north } = this.view;
    return [width / 2 + scale * (x - east), height / 2 - scale * (y - north)];
  }

  metres(event) {
    const { width, height, scale, x, y } = this.view, box = this.element.getBoundingClientRect();
    return [x + (event.clientX - box.left - width / 2) / scale, y - (event.clientY - box.top - height / 2) / scale];
  }

  fit() {
    const { width, height } = this.element.getBoundingClientRect();
    const own = this.turbines.filter((one) => one.verdict);
    const [xs, ys] = ["x", "y"].map((axis) => own.map((one) => one[axis]));
    const span = (values) => Math.max(...values) - Math.min(...values) + 500;
    const middle = (values) => (Math.max(...values) + Math.min(...values)) / 2;
    const scale = Math.min(Math.max(width - 110, 50) / span(xs), Math.max(height - 130, 50) / span(ys));
    this.view = { width, height, scale, x: middle(xs), y: middle(ys) };
    this.drawGround();
    this.draw();
  }

  zoom(factor, [x, y] = [this.view.x, this.view.y]) {
    const view = this.view, scale = Math.min(Math.max(view.scale * factor, 0.001), 10), kept = view.scale / scale;
    Object.assign(view, { scale, x: x + (view.x - x) * kept, y: y + (view.y - y) * kept });
    this.drawGround();
    this.draw();
  }

  press(event) {
    if (event.button || !this.view) return;
    const held = this.turbines.find((one) => this.nodes.get(one.name).contains(event.target));
    const from = this.metres(event), isMove = held?.verdict && this.isFarm;
    const dragging = new AbortController(), { signal } = dragging;
    let hasMoved = false;
    if (held?.verdict) this.on.choose(held.name);
    this.element.setPointerCapture(event.pointerId);
    this.element.addEventListener("pointermove", (now) => {
      hasMoved ||= Math.hypot(now.clientX - event.clientX, now.clientY - event.clientY) >= LEAST_DRAG;
      if (!hasMoved) return;
      const [east, north] = this.metres(now).map((value, axis) => value - from[axis]);
      if (isMove) return this.on.move(held.name, Math.round(held.x + east), Math.round(held.y + north));
      Object.assign(this.view, { x: this.view.x - east, y: this.view.y - north });
      this.drawGround();
      this.draw();
    }, { signal });
    this.element.addEventListener("lostpointercapture", () => {
      dragging.abort();
      if (isMove && hasMoved) this.on.drop();
    }, { signal });
  }

  nodeOf({ name, verdict }) {
    if (this.nodes.has(name)) return this.nodes.get(name);
    const node = svg("g", { "data-name": name, ...(verdict ? { tabindex: 0, role: "button" } : {}) },
      svg("circle", { class: "reach", r: 14 }),
      svg("path", { class: "mark" }),
      svg("text", { class: "name", y: -19 }, name.length > 18 ? `${name.slice(0, 17)}…` : name),
      svg("text", { class: "value", y: 27 }));
    if (verdict) node.addEventListener("focus", () => this.on.choose(name));
    node.addEventListener("keydown", (event) => {
      const arrow = ARROWS[event.key], step = event.shiftKey ? LONG_STEP : STEP;
      if (!arrow || !this.isFarm || event.altKey) return;
      event.preventDefault();
      const { x, y } = this.turbines.find((one) => one.name === name);
      this.on.move(name, x + step * arrow[0], y + step * arrow[1]);
    });
    node.addEventListener("keyup", (event) => ARROWS[event.key] && this.on.drop());
    this.layers.turbines.append(node);
    return this.nodes.set(name, node).get(name);
  }

  /** Each turbine has a name, x and y, the place that it came `from`, a verdict and an index. */
  show(turbines, chosen, rose, isFarm) {
    const isOther = turbines.length !== this.turbines.length
      || turbines.some((one, at) => one.name !== this.turbines[at].name);
    Object.assign(this, { turbines, chosen, rose, isFarm });
    if (!isOther) return this.draw();
    this.nodes.clear();
    this.layers.turbines.replaceChildren();
    const gaps = turbines.map((one) => nearest(one, turbines)?.distance ?? Infinity).sort((a, b) => a - b);
    this.usualGap = gaps[Math.floor(gaps.length / 2)];
    this.fit();
  }

  drawGround() {
    const { width, height, scale, x, y } = this.view;
    if (this.ground) {
      const [[west, east], [south, north]] = [this.relief.x, this.relief.y], [left, top] = this.pixels(west, north);
      const box = { x: left, y: top, width: scale * (east - west), height: scale * (north - south) };
      for (const [name, value] of Object.entries(box)) this.ground.setAttribute(name, value);
    }
    const step = roundStep(95 / scale);
    const ticks = (centre, size) => Array.from({ length: Math.ceil(size / scale / step) + 1 },
      (_, count) => step * (Math.ceil((centre - size / scale / 2) / step) + count));
    this.layers.grid.replaceChildren(...(this.isFarm ? [
      ...ticks(x, width).flatMap((east) => {
        const [at] = this.pixels(east, 0);
        return [svg("line", { x1: at, x2: at, y2: height }), svg("text", { x: at + 3, y: height - 5 }, `${whole(east + 0)} m`)];
      }),
      ...ticks(y, height).flatMap((north) => {
        const [, at] = this.pixels(0, north);
        return [svg("line", { y1: at, y2: at, x2: width }), svg("text", { x: 4, y: at - 3 }, `${whole(north + 0)} m`)];
      }),
    ] : []));
  }

  draw() {
    const room = this.usualGap * this.view.scale, trails = [];
    this.element.classList.toggle("crowded", room < 64);
    this.element.classList.toggle("packed", room < 36);
    this.element.classList.toggle("lone", !this.isFarm);
    this.layers.petals.replaceChildren();
    for (const one of this.turbines) {
      const node = this.nodeOf(one), place = this.pixels(one.x, one.y), transform = `translate(${place})`;
      const index = one.index?.toFixed(3) ?? "", [reach, mark, , value] = node.children;
      node.setAttribute("transform", transform);
      node.setAttribute("class", `turbine ${toneOf(one.verdict)}${one.name === this.chosen ? " chosen" : ""}`);
      node.setAttribute("aria-label", `${one.name}: ${one.verdict ?? "not assessed"} ${index}`);
      mark.setAttribute("d", MARKS[one.verdict] ?? CIRCLE);
      for (const shape of [reach, mark]) shape.setAttribute("transform", `scale(${Math.min(Math.max(room / 56, 0.4), 1)})`);
      value.textContent = index;
      value.setAttribute("y", room < 64 ? 21 : 27);
      if (Math.hypot(one.x - one.from[0], one.y - one.from[1]) > 0.5) {
        const [cx, cy] = this.pixels(...one.from);
        trails.push(svg("circle", { class: "trail", cx, cy, r: 6 }), svg("path", { class: "trail", d: `M${cx} ${cy}L${place}` }));
      }
      if (one.name === this.rose.position) {
        const shares = this.rose.damage.map(sum), size = (this.isFarm ? PETAL : 3 * PETAL) / Math.max(...shares);
        this.layers.petals.append(svg("path", { transform, d: outline(shares.map((share) => size * share)) }));
      }
    }
    this.layers.trails.replaceChildren(...trails);
  }
}

/** The turbine that stands nearest to this one, with its distance [m]. */
export function nearest(turbine, turbines) {
  let found;
  for (const other of turbines) {
    const distance = Math.hypot(other.x - turbine.x, other.y - turbine.y);
    if (other !== turbine && !(found?.distance <= distance)) found = { other, distance };
  }
  return found;
}
