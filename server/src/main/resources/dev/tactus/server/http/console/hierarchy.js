// The graph of which spaces read which. Soft spaces lie right of those that they read, and hard ones in a row below.

import {drawing, kindOf, legend, note, omitted, shorten, svg} from './dom.js';

const MOST_SPACES = 60;
const MOST_NAMES = 20;
const BOX = {width: 150, height: 44};
const STEP = {x: 230, y: 86};
const MARGIN = {x: 4, y: 26};

const isHard = space => kindOf(space) === 'hard';

/** Gives each space, by name, the centre of its box. */
function place(spaces) {
  const soft = new Map(spaces.filter(space => !isHard(space)).map(space => [space.name, space]));
  const depths = new Map();
  // Reads among soft spaces have no cycle.
  const depth = name => {
    if (!depths.has(name)) {
      const sources = soft.get(name).reads.filter(other => soft.has(other));
      depths.set(name, Math.max(-1, ...sources.map(depth)) + 1);
    }
    return depths.get(name);
  };
  const places = new Map();
  const put = (space, column, row) => places.set(space.name, {
    space,
    x: MARGIN.x + BOX.width / 2 + STEP.x * column,
    y: MARGIN.y + BOX.height / 2 + STEP.y * row,
  });
  const filled = [];
  for (const space of soft.values()) {
    const column = depth(space.name);
    filled[column] = (filled[column] ?? 0) + 1;
    put(space, column, filled[column] - 1);
  }
  spaces.filter(isHard).forEach((space, column) => put(space, column, Math.max(0, ...filled)));
  return places;
}

/** Where the line from a box's centre towards a point leaves the box. */
function border(box, towards) {
  const [dx, dy] = [towards.x - box.x, towards.y - box.y];
  const share = Math.min((BOX.width / 2 + 2) / Math.abs(dx), (BOX.height / 2 + 2) / Math.abs(dy));
  return `${box.x + dx * share} ${box.y + dy * share}`;
}

/** An arrow bends around the boxes between its ends, and away from one that runs the other way. */
function arrow(from, to) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const length = Math.hypot(dx, dy);
  const long = Math.abs(dx) > STEP.x || Math.abs(dy) > STEP.y;
  const around = Math.abs(dx) > STEP.x ? 70 : 190;
  const bend = long ? around : to.space.reads.includes(from.space.name) ? 16 : 0;
  const via = {x: from.x + dx / 2 - bend * dy / length, y: from.y + dy / 2 + bend * dx / length};
  return svg('path', {
    class: isHard(from.space) || isHard(to.space) ? 'arrow transfer' : 'arrow',
    d: `M${border(from, via)}Q${via.x} ${via.y} ${border(to, via)}`,
    'marker-end': 'url(#head)',
  });
}

function box({space, x, y}) {
  return svg('g', {class: isHard(space) ? 'space second' : 'space first'},
    svg('title', {}, space.reads.length > 0 ? `${space.name} reads ${space.reads.join(', ')}` : space.name),
    svg('rect', {x: x - BOX.width / 2, y: y - BOX.height / 2, rx: 8, ...BOX}),
    svg('text', {class: 'name middle', x, y: y - 2}, shorten(space.name, 17)),
    svg('text', {class: 'tick middle', x, y: y + 13}, kindOf(space)));
}

export function hierarchy(spaces) {
  const read = new Set(spaces.flatMap(space => space.reads));
  const isLinked = space => space.reads.length > 0 || read.has(space.name);
  const linked = spaces.filter(isLinked);
  if (linked.length === 0) {
    return note('No space reads another.');
  }
  const places = place(linked.slice(0, MOST_SPACES));
  const boxes = [...places.values()];
  const alone = spaces.filter(space => !isLinked(space)).map(space => space.name);
  return [
    legend([['solid', 'read within a hierarchy'], ['dashed', 'transfer read between soft and hard']]),
    drawing('Spaces and their reads',
      Math.max(...boxes.map(({x}) => x)) + BOX.width / 2 + MARGIN.x,
      Math.max(...boxes.map(({y}) => y)) + BOX.height / 2 + MARGIN.x,
      svg('marker', {id: 'head', viewBox: '0 0 8 8', refX: 7, refY: 4, markerWidth: 6, markerHeight: 6, orient: 'auto'},
        svg('path', {d: 'M0 0L8 4L0 8z'})),
      boxes.map(from => from.space.reads.filter(name => places.has(name)).map(name => arrow(from, places.get(name)))),
      boxes.map(box)),
    omitted(linked.length - boxes.length, 'spaces'),
    alone.length > 0 ? note(`On their own: ${alone.slice(0, MOST_NAMES).join(', ')}${alone.length > MOST_NAMES ? ', …' : ''}`) : null,
  ];
}
