import { configFolder, inTurn, report, startOurs } from './harness.js';

const TREE_SIZE = 500;
const REQUESTS = 20;
const ROOM = { nodes: { maxTotalBytes: '4gb', maxBytesPerKey: '4gb' } };

/** Each finds a full page of 50 at either size. */
const SEARCHES = {
  'the newest': () => '',
  'by parent': ({ top }) => `parent=${top}`,
  'data equal, 1 in 10': () => 'data.branch=b3',
  'data greater, 1 in 10': () => 'data.score__gte=900',
  'sorted by data': () => 'sort=-data.score',
  'data greater, sorted by it': () => 'data.score__gt=500&sort=data.score',
  'by parent, data greater': ({ top }) => `parent=${top}&data.score__gt=500`,
  'by parent, sorted by data': ({ top }) => `parent=${top}&sort=-data.score`,
  'data equal, sorted by other data': () => 'data.branch=b3&sort=-data.score',
  'two data filters, 1 in 14': () => 'data.branch=b3&data.score__gte=300',
};

async function serverWith(count) {
  const server = await startOurs(configFolder(ROOM));
  const dataOf = (n) => ({ score: (n * 7919) % 997, branch: `b${n % 10}`, passed: n % 7 > 0 });
  const tops = [];
  for (let start = 0; start < count; start += TREE_SIZE) {
    const children = Array.from({ length: TREE_SIZE - 1 }, (_, n) => {
      return { name: `case-${n}`, kind: 'test', data: dataOf(start + n) };
    });
    tops.push((await server.call('/api/nodes', { name: `build-${start}`, kind: 'build', children })).id);
  }
  return { ...server, top: tops[0] };
}

function pageTime({ call }, query) {
  return async () => {
    const startedAt = performance.now();
    for (let count = 0; count < REQUESTS; count++) {
      const { nodes } = await call(`/api/nodes?${query}`);
      if (nodes.length !== 50) throw new Error(`?${query} found ${nodes.length} nodes`);
    }
    return (performance.now() - startedAt) / REQUESTS;
  };
}

/** The longest wait for /ping while `work` goes on. */
async function longestPing({ url }, work) {
  let isDone = false;
  const working = work.finally(() => {
    isDone = true;
  });
  let longest = 0;
  while (!isDone) {
    const startedAt = performance.now();
    await (await fetch(`${url}/ping`)).text();
    longest = Math.max(longest, performance.now() - startedAt);
  }
  await working;
  return longest;
}

export async function nodes() {
  console.log('A page of 50 nodes with its count, among 1,000 and among 100,000 (at most 2 x)');
  // The small one comes last, since its connection would time out while the other is filled.
  const many = await serverWith(100_000);
  const few = await serverWith(1000);
  for (const [label, queryFor] of Object.entries(SEARCHES)) {
    const measures = [few, many].map((server) => pageTime(server, queryFor(server)));
    await inTurn(measures, 3);
    const [small, large] = await inTurn(measures);
    report(`${label}: 1,000`, small, 'ms');
    report(`${label}: 100,000`, large, 'ms', small);
  }

  console.log('A search that reads all 100,000 nodes and finds none');
  const search = () => many.call('/api/nodes?kind__ne=test&kind__ne=build');
  const startedAt = performance.now();
  await search();
  report('the search', [performance.now() - startedAt], 'ms');
  report('the longest /ping meanwhile', (await inTurn([() => longestPing(many, search())], 5))[0], 'ms');
  await Promise.all([few.stop(), many.stop()]);
}
