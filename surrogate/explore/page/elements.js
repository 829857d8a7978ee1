// Elements are built from values, and never from markup, so a user's names stay text.

export const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS(byId("map").namespaceURI, tag), attributes, children);

export const toneOf = (verdict) => (verdict ?? "neighbour").replace(" ", "-");
export const whole = (value) => Math.round(value).toLocaleString("en");
export const percent = (share, digits = 1) => `${(100 * share).toFixed(digits)}%`;
export const years = (life) => (life > 1000 ? "over 1,000" : life.toFixed(life < 100 ? 1 : 0));
export const sum = (values) => values.reduce((total, value) => total + value, 0);

/** The least of 1, 2 and 5 times a power of ten that is not below a value. */
export function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= value);
}

/** Write a text only if it is new, for a screen reader says it again each time. */
export function write(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

export const list = (id, texts) => byId(id).replaceChildren(...texts.map((text) => html("li", {}, text)));
