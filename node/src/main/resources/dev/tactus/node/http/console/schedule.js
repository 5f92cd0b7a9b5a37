// The hard tasks on a timeline, with what admission allows them and what their runs have taken.

import {badge, drawing, html, legend, note, omitted, roundUp, seconds, shorten, svg, table, time, whole} from './dom.js';

const MOST_TASKS = 64;
const MOST_CONFLICTS = 4;

/** Tasks share an axis while their periods are within this factor, so that every bar stays wide enough to read. */
const SPREAD = 10;

const WIDTH = 1260;
const ARCS = 34;
const LEFT = 170;
const RIGHT = WIDTH - 30;
const AXIS = 20;
const ROW = 32;

const period = status => seconds(status.task.period);

function groups(tasks) {
  const found = [];
  for (const status of tasks) {
    if (found.length === 0 || period(status) > SPREAD * period(found.at(-1)[0])) {
      found.push([]);
    }
    found.at(-1).push(status);
  }
  return found;
}

function bars(status, y, x, span) {
  const {deadline, budget} = status.task;
  const releases = Array.from({length: Math.ceil(span / period(status) - 1e-9)}, (_, index) => index * period(status));
  return releases.map(release => {
    const end = length => x(release + seconds(length));
    const bar = (kind, length) =>
      svg('rect', {class: kind, x: x(release), y: y - 10, width: end(length) - x(release), height: 14});
    return [
      bar('window', deadline),
      bar('bound', status.responseBound),
      bar('budget', budget),
      release + seconds(deadline) <= span ? svg('path', {class: 'line bad', d: `M${end(deadline) - 1} ${y - 12}v18`}) : null,
    ];
  });
}

function measured(latency, y, x) {
  const [p50, p99, max] = [latency.p50, latency.p99, latency.max].map(length => x(seconds(length)));
  return [
    svg('path', {class: 'whisker', d: `M${p50} ${y}H${max}m0 -3v6`}),
    svg('path', {class: 'line good thick', d: `M${p50} ${y}H${p99}`}),
    svg('circle', {class: 'dot', cx: p50, cy: y, r: 3.5}),
  ];
}

function timeline(tasks) {
  const span = 2 * period(tasks.at(-1));
  const height = AXIS + ROW * tasks.length;
  const x = at => LEFT + (RIGHT - LEFT) * Math.min(1, at / span);
  const y = row => AXIS + ROW * (row + 0.5);
  const step = roundUp(span / 10);
  const ticks = Array.from({length: Math.floor(span / step + 1e-9) + 1}, (_, index) => index * step);
  const arc = (from, to) => {
    const reach = ARCS - Math.min(ARCS, 12 + 7 * (to - from));
    return svg('path', {class: 'conflict', d: `M${ARCS} ${y(from) - 3}C${reach} ${y(from) - 3} ${reach} ${y(to) - 3} ${ARCS} ${y(to) - 3}`});
  };
  return drawing('Timeline of hard tasks', WIDTH, height,
    ticks.map(at => [
      svg('path', {class: 'grid', d: `M${x(at)} ${AXIS - 4}V${height}`}),
      svg('text', {class: 'tick middle', x: x(at), y: 11}, time(at)),
    ]),
    tasks.map((status, row) => [
      svg('text', {class: 'name', x: ARCS + 6, y: y(row) + 1}, shorten(status.task.name, 16)),
      tasks.map((other, below) => below > row && status.conflicts.includes(other.task.name) ? arc(row, below) : null),
      bars(status, y(row), x, span),
      status.latency ? measured(status.latency, y(row) + 10, x) : null,
    ]));
}

function row(status) {
  const length = duration => duration ? time(seconds(duration)) : '–';
  const trouble = count => Number(count) > 0 ? badge('bad', whole(count)) : '0';
  const more = status.conflicts.length - MOST_CONFLICTS;
  const {task, latency} = status;
  return [
    html('b', {}, task.name),
    task.space,
    ...[task.period, task.budget, status.responseBound, task.deadline].map(length),
    ...[latency?.p50, latency?.p99, latency?.max, latency && status.leastSlack].map(length),
    whole(status.committed),
    ...[status.deliveredLate, status.missed, status.overran, status.failed].map(trouble),
    status.conflicts.slice(0, MOST_CONFLICTS).join(', ') + (more > 0 ? ` and ${more} more` : ''),
  ];
}

export function schedule(tasks) {
  if (tasks.length === 0) {
    return note('No hard task is admitted.');
  }
  const shown = [...tasks].sort((one, other) => period(one) - period(other)).slice(0, MOST_TASKS);
  return [
    legend([
      ['budget', 'budget'], ['bound', 'response bound'], ['window', 'slack'], ['bad mark', 'deadline'],
      ['good', 'measured: median to 99th percentile, then maximum'], ['warn mark', 'conflict'],
    ]),
    groups(shown).map(timeline),
    table(['Task', 'Space', '#Period', '#Budget', '#Bound', '#Deadline', '#Median', '#99th', '#Max', '#Least slack',
      '#Committed', '#Late', '#Missed', '#Overran', '#Failed', 'Conflicts'], shown.map(row)),
    omitted(tasks.length - shown.length, 'tasks'),
  ];
}
