// The ground as a picture: tinted by height, shaded, and with contour lines.
import { roundStep } from "./elements.js";

const PIXELS = 1100;
const LOW = [226, 236, 216];
const HIGH = [205, 184, 146];

/** Return the picture's address and the step between its contours [m]. Unknown ground is clear. */
export function reliefPicture({ x, y, heights }) {
  const known = heights.flat().filter((height) => height !== null);
  const lowest = known.reduce((a, b) => Math.min(a, b), Infinity);
  const span = Math.max(known.reduce((a, b) => Math.max(a, b), lowest) - lowest, 1);
  const step = roundStep(span / 16);
  const cells = heights.length - 1;
  const grid = heights.map((row) => row.map((height) => height ?? NaN));
  const z = new Float32Array((PIXELS + 1) ** 2);
  for (let row = 0, at = 0; row <= PIXELS; row++) {
    for (let column = 0; column <= PIXELS; column++, at++) {
      const u = (column / PIXELS) * cells, v = (1 - row / PIXELS) * cells;
      const i = Math.min(Math.floor(u), cells - 1), j = Math.min(Math.floor(v), cells - 1);
      const south = grid[j][i] + (u - i) * (grid[j][i + 1] - grid[j][i]);
      const north = grid[j + 1][i] + (u - i) * (grid[j + 1][i + 1] - grid[j + 1][i]);
      z[at] = south + (v - j) * (north - south);
    }
  }
  const image = new ImageData(PIXELS, PIXELS);
  const wide = (x[1] - x[0]) / PIXELS, tall = (y[1] - y[0]) / PIXELS;
  for (let pixel = 0; pixel < PIXELS ** 2; pixel++) {
    const at = pixel + Math.floor(pixel / PIXELS);
    const east = z[at + 1] - z[at], south = z[at + PIXELS + 1] - z[at];
    if (Number.isNaN(east + south)) continue;
    const fromContour = Math.abs(z[at] - step * Math.round(z[at] / step)) / Math.sqrt(east * east + south * south);
    const line = fromContour < 1 ? 0.2 * (1 - fromContour) : 0;
    const light = 1 + 0.1 * Math.tanh(3 * (east / wide + south / tall)) - line; // from the north-west
    for (let colour = 0; colour < 3; colour++) {
      image.data[4 * pixel + colour] = light * (LOW[colour] + ((HIGH[colour] - LOW[colour]) * (z[at] - lowest)) / span);
    }
    image.data[4 * pixel + 3] = 255;
  }
  const canvas = Object.assign(document.createElement("canvas"), { width: PIXELS, height: PIXELS });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return { href: canvas.toDataURL(), step };
}
