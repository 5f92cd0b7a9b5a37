// Throughput and latency, from the differences between one poll's counters and the next's.

import {drawing, html, legend, note, roundUp, svg, time, whole} from './dom.js';

const WINDOW_SECONDS = 60;

/** Polls that lie further apart, as across a pause, are not compared. */
const GAP_SECONDS = 5;

const WIDTH = 600;
const HEIGHT = 136;
const PLOT = {left: 52, right: WIDTH - 4, top: 8, bottom: HEIGHT - 20};

const sum = numbers => numbers.reduce((total, number) => total + Number(number), 0);

/** Interpolates within a bucket. What lies beyond the last one counts as that one's bound. */
function quantile(fraction, before, after) {
  const rank = fraction * (after.count - before.count);
  if (rank <= 0) {
    return null;
  }
  let [floor, below] = [0, 0];
  for (const [index, [bound, total]] of after.buckets.entries()) {
    const within = total - before.buckets[index][1];
    if (within >= rank) {
      return (floor + (bound - floor) * (rank - below) / (within - below)) / 1e9;
    }
    [floor, below] = [bound, within];
  }
  return floor / 1e9;
}

/** An axis has ticks, and says at what share of its height a value lies. */
function linear(values) {
  const top = 2 * roundUp(Math.max(10, ...values) / 2);
  return {ticks: [0, top / 2, top], share: value => value / top};
}

/** Whole decades, so that one slow request does not flatten all the rest. */
function logarithmic(values) {
  const low = Math.floor(Math.log10(Math.min(0.001, ...values)));
  const high = Math.ceil(Math.log10(Math.max(0.01, ...values)));
  return {
    ticks: Array.from({length: high - low + 1}, (_, decade) => 10 ** (low + decade)),
    share: value => (Math.log10(value) - low) / (high - low),
  };
}

export class Traffic {
  #last = null;
  #points = [];

  add(status, latency) {
    const last = this.#last;
    const now = {
      at: performance.now() / 1000,
      term: status.term,
      commits: sum(status.counters.map(space => space.commits)),
      aborts: sum(status.counters.flatMap(space => Object.values(space.aborts))),
      waits: sum(status.counters.map(space => space.waits)),
      latency,
    };
    // The counters start again with each leader.
    const comparable = last?.term === now.term && now.at - last.at < GAP_SECONDS;
    const rate = name => comparable ? Math.max(0, now[name] - last[name]) / (now.at - last.at) : null;
    const rank = fraction => comparable && latency && last.latency ? quantile(fraction, last.latency, latency) : null;
    this.#points = this.#points.filter(point => now.at - point.at <= WINDOW_SECONDS);
    this.#points.push({
      at: now.at, commits: rate('commits'), aborts: rate('aborts'), waits: rate('waits'), p50: rank(0.5), p99: rank(0.99),
    });
    this.#last = now;
  }

  throughput() {
    const series = [['commits', 'first', 'commits/s'], ['aborts', 'bad', 'aborts/s'], ['waits', 'warn', 'lock waits/s']];
    return this.#chart('Throughput', series, whole, linear);
  }

  latency(node, leader) {
    const idle = node !== leader && this.#points.every(point => point.p50 === null);
    return [
      this.#chart('Latency', [['p50', 'first', 'median'], ['p99', 'second', '99th percentile']], time, logarithmic),
      idle ? note(`This node has answered none. The SDK calls the leader, so try the console of ${leader}.`) : null,
    ];
  }

  /** Each series is a field of the points, a colour's class, and a label. */
  #chart(label, series, format, scale) {
    const latest = this.#points.at(-1);
    const axis = scale(this.#points.flatMap(point => series.flatMap(([field]) => point[field] ?? [])));
    const x = age => PLOT.right - (PLOT.right - PLOT.left) * age / WINDOW_SECONDS;
    const y = value => PLOT.bottom - (PLOT.bottom - PLOT.top) * axis.share(value);
    const path = field => this.#points.map((point, index) => {
      const joined = index > 0 && this.#points[index - 1][field] !== null;
      return point[field] === null ? '' : `${joined ? 'L' : 'M'}${x(latest.at - point.at)} ${y(point[field])}h0`;
    }).join('');
    return [
      legend(series.map(([field, colour, text]) =>
        [colour, html('b', {}, latest[field] === null ? '–' : format(latest[field])), text])),
      drawing(label, WIDTH, HEIGHT,
        axis.ticks.map(value => [
          svg('path', {class: 'grid', d: `M${PLOT.left} ${y(value)}H${PLOT.right}`}),
          svg('text', {class: 'tick end', x: PLOT.left - 8, y: y(value) + 4}, format(value)),
        ]),
        [60, 45, 30, 15].map(age => svg('text', {class: 'tick middle', x: x(age), y: HEIGHT - 4}, `−${age} s`)),
        svg('text', {class: 'tick end', x: x(0), y: HEIGHT - 4}, 'now'),
        series.map(([field, colour]) => svg('path', {class: `line ${colour}`, d: path(field)})).reverse()),
    ];
  }
}
