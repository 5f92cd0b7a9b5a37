// Asks for a token if the node wants one, polls the node, and hands each panel its part of the answer.

import {nodes, segments} from './cluster.js';
import {badge, html, note, whole} from './dom.js';
import {hierarchy} from './hierarchy.js';
import {schedule} from './schedule.js';
import {Traffic} from './traffic.js';
import {transactions} from './transactions.js';

const POLL_MILLIS = 1000;
const PATIENCE_MILLIS = 8000;
const TOKEN = 'tactus-token';

const byId = id => document.getElementById(id);
let traffic = new Traffic();
let paused = false;

/** Counts the changes of token, so that an answer to an earlier one is never shown. */
let session = 0;

/** Leaves a panel alone if nothing in it has changed, which keeps its text selected. */
function show(id, ...children) {
  const panel = byId(id);
  const fresh = html(panel.localName, {id}, children);
  if (!fresh.isEqualNode(panel)) {
    panel.replaceChildren(...fresh.childNodes);
  }
}

function complain(problem) {
  byId('problem').textContent = problem;
  byId('problem').hidden = !problem;
  byId('panels').classList.toggle('stale', Boolean(problem));
}

function reveal(open) {
  byId('login').hidden = open;
  byId('panels').hidden = !open;
  byId('pause').hidden = !open;
  byId('forget').hidden = !open || !sessionStorage.getItem(TOKEN);
}

function askForToken(problem) {
  session++;
  sessionStorage.removeItem(TOKEN);
  traffic = new Traffic();
  document.querySelectorAll('#summary, section > div').forEach(panel => panel.replaceChildren());
  complain(problem);
  reveal(false);
  byId('token').focus();
}

function draw(state) {
  const status = state.status.getStatus;
  document.title = `Tactus ${state.node}`;
  if (!status) {
    show('summary', `Node ${state.node}`);
    complain(`The cluster's state is unknown: ${state.status.failure.message}.`);
    return;
  }
  complain('');
  reveal(true);
  traffic.add(status, state.latency);
  show('summary',
    `Node ${state.node} · leader ${status.leader} · term ${status.term} · log position ${whole(status.position)} `,
    status.rebalancing ? badge('warn', 'rebalancing') : null);
  show('throughput', traffic.throughput());
  show('latency', state.latency
    ? traffic.latency(state.node, status.leader)
    : note('Latency needs a token that may read all spaces.'));
  show('nodes', nodes(status));
  show('segments', segments(status));
  show('transactions', listing(state.transactions, reply => transactions(reply.listTransactions)));
  show('schedule', listing(state.tasks, reply => schedule(reply.listTasks.tasks)));
  show('hierarchy', hierarchy(status.spaces));
}

function listing(reply, panel) {
  return reply.failure ? note(`Not shown: ${reply.failure.message}.`) : panel(reply);
}

/** A status of zero stands for no answer. */
async function fetchState(token) {
  try {
    const response = await fetch('console/state', {
      headers: token ? {authorization: `Bearer ${token}`} : {},
      signal: AbortSignal.timeout(PATIENCE_MILLIS),
    });
    return {status: response.status, text: (await response.text()).trim()};
  } catch {
    return {status: 0, text: 'it does not answer'};
  }
}

async function poll(own) {
  const token = sessionStorage.getItem(TOKEN);
  const answer = own !== session || paused || document.hidden ? null : await fetchState(token);
  if (own !== session) {
    return;
  }
  setTimeout(() => poll(own), POLL_MILLIS);
  if (!answer || paused) {
    return;
  }
  if (answer.status === 200) {
    draw(JSON.parse(answer.text));
  } else if (answer.status === 401) {
    askForToken(token ? `The token was refused: ${answer.text}.` : '');
  } else {
    complain(`Cannot get this node's state: ${answer.text}. Trying again.`);
  }
}

function pause(now) {
  paused = now;
  byId('pause').setAttribute('aria-pressed', paused);
}

byId('login').addEventListener('submit', event => {
  event.preventDefault();
  const token = byId('token').value.trim();
  byId('token').value = '';
  if (/^[!-~]{1,1000}$/.test(token)) {
    sessionStorage.setItem(TOKEN, token);
    pause(false);
    poll(++session);
  } else {
    askForToken('That is not a token: one is a single word of ASCII characters.');
  }
});
byId('forget').addEventListener('click', () => askForToken(''));
byId('pause').addEventListener('click', () => pause(!paused));
poll(session);
