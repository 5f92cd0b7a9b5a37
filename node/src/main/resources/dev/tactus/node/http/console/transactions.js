// The open trees: a row for each root, and one beneath it for each open descendant.

import {badge, html, note, omitted, seconds, table, time, whole} from './dom.js';

function keys(shown, count) {
  const more = count > shown.length ? html('small', {}, `and ${whole(count - shown.length)} more`) : null;
  return [shown.map(key => html('code', {}, key)), more];
}

function identity(root) {
  const unlisted = root.openChildren - (root.parts.length - 1);
  return [
    [
      html('b', {}, root.id),
      root.task ? badge('second', root.task) : null,
      root.readOnly ? badge('plain', 'read-only') : null,
      unlisted > 0 ? badge('plain', `${whole(unlisted)} more children`) : null,
    ],
    root.space,
    time(seconds(root.age)),
    time(seconds(root.remaining)),
  ];
}

function row(root, part) {
  const branch = html('span', {class: 'branch'}, `${'   '.repeat(Math.max(0, part.depth - 1))}└─ child`);
  return [
    ...(part.depth === 0 ? identity(root) : [branch, '', '', '']),
    keys(part.reads, part.readCount),
    keys(part.writes, part.writeCount),
    [
      part.waits.map(wait => html('code', {class: 'warn'}, wait)),
      part.blockedBy.map(id => badge('bad', `held by ${id}`)),
    ],
  ];
}

export function transactions(listing) {
  if (listing.open === 0) {
    return note('No transaction is open.');
  }
  return [
    table(['Transaction', 'Space', '#Age', '#Time left', 'Read', 'Wrote', 'Waits for'],
      listing.transactions.flatMap(root => root.parts.map(part => row(root, part)))),
    omitted(listing.open - listing.transactions.length, 'transactions'),
  ];
}
