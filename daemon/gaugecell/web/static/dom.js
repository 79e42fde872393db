// Building elements. Text only ever becomes text nodes, so no message can turn into markup.

export function h(tag, attributes, ...children) {
  const [name, ...classes] = tag.split(".");
  return build(document.createElement(name), classes, attributes, children);
}

export function svg(tag, attributes, ...children) {
  const [name, ...classes] = tag.split(".");
  for (const [key, value] of Object.entries(attributes ?? {})) {
    if (typeof value === "number" && !Number.isFinite(value)) throw new RangeError(`bad ${key}`);
  }
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  return build(element, classes, attributes, children);
}

export function fill(element, ...children) {
  const present = children.flat(Infinity).filter((child) => child || child === 0);
  const fragment = new DocumentFragment();
  for (const child of present) fragment.append(child instanceof Node ? child : asText(child));
  element.replaceChildren(fragment);
  return element;
}

/** As `fill`, but a link that has the keyboard's focus keeps it, and what is the same stays. */
export function refill(element, ...children) {
  const next = fill(element.cloneNode(false), ...children);
  if (next.isEqualNode(element)) return;
  const focused = element.contains(document.activeElement) && document.activeElement.href;
  element.replaceChildren(...next.childNodes);
  if (focused) [...element.querySelectorAll("a")].find((link) => link.href === focused)?.focus();
}

export function card(title, ...children) {
  return h("section.card", null, h("h2", null, title), ...children);
}

export const note = (...children) => h("p.note", null, ...children);

const asText = (value) => (typeof value === "object" ? JSON.stringify(value) : String(value));

function build(element, classes, attributes, children) {
  if (classes.length) element.classList.add(...classes);
  for (const [key, value] of Object.entries(attributes ?? {})) {
    if (value === undefined || value === null || value === false) continue;
    if (key === "style") Object.assign(element.style, value);
    else if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else element.setAttribute(key, value === true ? "" : asText(value));
  }
  return fill(element, children);
}
