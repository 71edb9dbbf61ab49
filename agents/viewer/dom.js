// Making elements. Every string becomes a text node or an attribute, and never markup.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== null && value !== false) element.setAttribute(name, value);
  }
  element.append(...flattened(children));
  return element;
}

function flattened(children) {
  return children.flat(3).filter((child) => child);
}

export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

// Replaces an element's children. If one of them had the focus, it goes to what `heir` finds.
export function refill(element, children, heir) {
  const hadFocus = element.contains(document.activeElement);
  element.replaceChildren(...flattened(children));
  if (hadFocus) heir()?.focus({ preventScroll: true });
}

// An element whose content is drawn for its width in pixels, so that its text keeps its size.
export function fitted(name, draw) {
  const box = html("div", { class: name });
  let width = 0;
  box.redraw = () => width && box.replaceChildren(draw(width));
  new ResizeObserver(() => {
    if (box.clientWidth === width) return;
    width = box.clientWidth;
    box.redraw();
  }).observe(box);
  return box;
}
