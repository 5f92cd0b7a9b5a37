// Builds elements. A child that is a string always becomes a text node, so nothing that a user wrote is parsed.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, value);
  }
  element.append(...children.flat(Infinity).filter(child => child !== null));
  return element;
}

export function html(tag, attributes, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes, ...children) {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

export function drawing(label, width, height, ...children) {
  return svg('svg', {viewBox: `0 0 ${width} ${height}`, width, role: 'img', 'aria-label': label}, children);
}

export function note(text) {
  return html('p', {class: 'note'}, text);
}

export function badge(kind, text) {
  return html('span', {class: `badge ${kind}`}, text);
}

/** Says how many items a panel has left out, if any. */
export function omitted(count, what) {
  return count > 0 ? note(`${whole(count)} more ${what} not shown.`) : null;
}

/** A heading that starts with '#' is that of a column of numbers. */
export function table(headings, rows) {
  const align = column => ({class: headings[column].startsWith('#') ? 'number' : ''});
  return html('table', {},
    html('thead', {}, html('tr', {}, headings.map((text, column) => html('th', align(column), text.replace('#', ''))))),
    html('tbody', {}, rows.map(row => html('tr', {}, row.map((cell, column) => html('td', align(column), cell))))));
}

/** Each entry is a swatch's class, and its meaning. */
export function legend(entries) {
  return html('p', {class: 'legend'},
    entries.map(([kind, ...text]) => html('span', {}, html('i', {class: kind}), text)));
}

export function shorten(text, length) {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}

/** Reads a protobuf Duration, such as "0.250s". */
export function seconds(duration) {
  return parseFloat(duration);
}

export function time(value) {
  const size = Math.abs(value);
  const [factor, unit] = size >= 0.9995 || size === 0 ? [1, 's'] : size >= 0.0009995 ? [1e3, 'ms'] : [1e6, 'µs'];
  return `${Number((value * factor).toPrecision(3))} ${unit}`;
}

export function whole(value) {
  return Math.round(Number(value)).toLocaleString('en');
}

/** The least of 1, 2, 5, 10, 20 and so on that is no less than a positive value. */
export function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([1, 2, 5].find(step => step * decade >= value) ?? 10);
}

/** As in "optimistic", for ALGORITHM_OPTIMISTIC. */
export function kindOf(space) {
  return space.timing === 'TIMING_HARD' ? 'hard' : space.algorithm.replace('ALGORITHM_', '').toLowerCase();
}
