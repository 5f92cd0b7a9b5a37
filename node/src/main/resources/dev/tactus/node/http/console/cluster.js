// The nodes, and which of them owns each segment.

import {badge, html, kindOf, legend, omitted, seconds, table, time, whole} from './dom.js';

const COLOURS = 8;
const MOST_SPACES = 50;

function colour(status, id) {
  return `owner${status.nodes.findIndex(node => node.id === id) % COLOURS}`;
}

export function nodes(status) {
  return table(['Node', 'State', 'Roles', 'Address', '#Segments', '#Lag', '#Clock'], status.nodes.map(node => [
    [html('i', {class: colour(status, node.id)}), html('b', {}, node.id)],
    [
      !node.reachable ? badge('bad', 'unreachable')
        : node.id === status.leader ? badge('first', 'leader') : badge('good', 'up'),
      node.draining ? badge('warn', 'draining') : null,
    ],
    node.coordinator && node.participant ? 'both' : node.coordinator ? 'coordinator' : 'participant',
    node.address,
    whole(node.segments),
    node.reachable && node.participant ? whole(Math.max(0, status.position - node.appliedPosition)) : '–',
    node.reachable && node.clock?.bound ? `±${time(seconds(node.clock.bound))}` : '–',
  ]));
}

function cell(status, segment) {
  const missing = segment.replicas.filter(id => !segment.readyReplicas.includes(id));
  const title = `Segment ${segment.index}: owner ${segment.owner || 'none'}, replicas ${segment.replicas.join(', ')}`
    + (missing.length > 0 ? `, not ready on ${missing.join(', ')}` : '');
  const kind = !segment.owner ? 'unowned' : `${colour(status, segment.owner)} ${missing.length > 0 ? 'degraded' : ''}`;
  return html('i', {class: `segment ${kind}`, title});
}

export function segments(status) {
  const shown = new Map(status.spaces.slice(0, MOST_SPACES).map(space => [space.name, []]));
  status.segments.forEach(segment => shown.get(segment.space)?.push(cell(status, segment)));
  return [
    table(['Space', 'Kind', '#Replicas', 'Segments'], status.spaces.slice(0, MOST_SPACES).map(space =>
      [html('b', {}, space.name), kindOf(space), whole(space.replicas), shown.get(space.name)])),
    omitted(status.spaces.length - shown.size, 'spaces'),
    legend([['degraded', 'a replica is not ready'], ['unowned', 'no owner']]),
  ];
}
