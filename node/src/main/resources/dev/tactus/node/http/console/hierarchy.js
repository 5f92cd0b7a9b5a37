// The graph of which spaces read which. Soft spaces lie right of those that they read, and hard ones in a row below.

import {drawing, kindOf, legend, note, omitted, shorten, svg} from './dom.js';

const MOST_SPACES = 60;
const MOST_NAMES = 20;
const BOX = {width: 140, height: 44};
const STEP = {x: 210, y: 92};
const MARGIN = 6;

/** How far an arrow's control point may lie off its straight line, the best first. */
const BENDS = [0, 70, -70, 130, -130, 200, -200];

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
  const put = (space, column, row) => places.set(space.name, {space, x: STEP.x * column, y: STEP.y * row});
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
  return {x: box.x + dx * share, y: box.y + dy * share};
}

/** A quadratic curve between two boxes, with some points along it. */
function curve(from, to, bend) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const length = Math.hypot(dx, dy);
  const via = {x: from.x + dx / 2 - bend * dy / length, y: from.y + dy / 2 + bend * dx / length};
  const [start, end] = [border(from, via), border(to, via)];
  const along = (axis, t) => (1 - t) ** 2 * start[axis] + 2 * t * (1 - t) * via[axis] + t ** 2 * end[axis];
  return {
    path: `M${start.x} ${start.y}Q${via.x} ${via.y} ${end.x} ${end.y}`,
    points: Array.from({length: 21}, (_, step) => ({x: along('x', step / 20), y: along('y', step / 20)})),
    transfer: isHard(from.space) || isHard(to.space),
  };
}

/** Bends around the boxes in between if it can, and away from an arrow that runs the other way. */
function route(from, to, boxes) {
  const covers = (other, {x, y}) => other !== from && other !== to
    && Math.abs(x - other.x) < BOX.width / 2 + MARGIN && Math.abs(y - other.y) < BOX.height / 2 + MARGIN;
  const apart = to.space.reads.includes(from.space.name) ? 16 : 0;
  const clear = bend => !curve(from, to, bend + apart).points.some(point => boxes.some(other => covers(other, point)));
  return curve(from, to, (BENDS.find(clear) ?? 0) + apart);
}

function box({space, x, y}) {
  return svg('g', {class: isHard(space) ? 'space second' : 'space first'},
    svg('title', {}, space.reads.length > 0 ? `${space.name} reads ${space.reads.join(', ')}` : space.name),
    svg('rect', {x: x - BOX.width / 2, y: y - BOX.height / 2, rx: 8, ...BOX}),
    svg('text', {class: 'name middle', x, y: y - 2}, shorten(space.name, 15)),
    svg('text', {class: 'tick middle', x, y: y + 13}, kindOf(space)));
}

function graph(places) {
  const boxes = [...places.values()];
  const arrows = boxes.flatMap(from =>
    from.space.reads.filter(name => places.has(name)).map(name => route(from, places.get(name), boxes)));
  const extent = (axis, size) => {
    const reached = [
      ...boxes.flatMap(centre => [centre[axis] - size / 2, centre[axis] + size / 2]),
      ...arrows.flatMap(arrow => arrow.points.map(point => point[axis])),
    ];
    return [Math.min(...reached) - MARGIN, Math.max(...reached) + MARGIN];
  };
  const [[left, right], [top, bottom]] = [extent('x', BOX.width), extent('y', BOX.height)];
  return drawing('Spaces and their reads', right - left, bottom - top,
    svg('marker', {id: 'head', viewBox: '0 0 8 8', refX: 7, refY: 4, markerWidth: 6, markerHeight: 6, orient: 'auto'},
      svg('path', {d: 'M0 0L8 4L0 8z'})),
    svg('g', {transform: `translate(${-left} ${-top})`},
      arrows.map(({path, transfer}) =>
        svg('path', {class: transfer ? 'arrow transfer' : 'arrow', d: path, 'marker-end': 'url(#head)'})),
      boxes.map(box)));
}

export function hierarchy(spaces) {
  const read = new Set(spaces.flatMap(space => space.reads));
  const isLinked = space => space.reads.length > 0 || read.has(space.name);
  const linked = spaces.filter(isLinked);
  if (linked.length === 0) {
    return note('No space reads another.');
  }
  const places = place(linked.slice(0, MOST_SPACES));
  const alone = spaces.filter(space => !isLinked(space)).map(space => space.name);
  return [
    legend([['solid', 'read within a hierarchy'], ['dashed', 'transfer read between soft and hard']]),
    graph(places),
    omitted(linked.length - places.size, 'spaces'),
    alone.length > 0 ? note(`On their own: ${alone.slice(0, MOST_NAMES).join(', ')}${alone.length > MOST_NAMES ? ', …' : ''}`) : null,
  ];
}
