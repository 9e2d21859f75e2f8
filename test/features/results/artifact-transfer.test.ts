import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Database } from '../../../src/base/store/database.ts';
import { keyEnded } from '../../../src/core/gate/refusals.ts';
import { fetchArtifacts } from '../../../src/features/fleet/artifacts/fetch.ts';
import { offerArtifacts } from '../../../src/features/fleet/artifacts/offer.ts';
import { ARTIFACT_DROP, ARTIFACT_LIST } from '../../../src/features/fleet/artifacts/protocol.ts';
import { LinkError } from '../../../src/features/fleet/link/link.ts';
import { commandOf } from '../../../src/features/jobs/job-command.ts';
import { Keeper } from '../../../src/features/results/artifacts/keeper.ts';
import { NodeStore } from '../../../src/features/results/node-store.ts';
import { MIGRATIONS } from '../../../src/server/migrations.ts';
import { settingsSchema } from '../../../src/server/settings/schema.ts';
import { tempFolder } from '../../support/temp.ts';
import { sha256 } from '../files/support.ts';

const FILE = { name: 'dist/a', size: 5, digest: `sha256:${sha256('hello')}`, area: 'dist', path: 'a' };
const JOB = {
  id: 'job1',
  state: 'exited',
  exitCode: 0,
  owner: 'ada',
  origin: { keyId: 'ada' },
  task: { name: 'build', params: {}, attempt: 1 },
  artifacts: ['dist/*'],
};

/** The hub's real store, and a host that lists `files` and answers a stream with what `send` yields. */
function hubWith(files, send, more = {}) {
  const home = tempFolder();
  const database = Database.open(join(home, 'db'), MIGRATIONS);
  const current = { settings: settingsSchema.parse({}) };
  const parts = {
    database,
    events: { raise() {} },
    folder: join(home, 'store'),
    settings: { current, refresh: () => current },
    ...more,
  };
  const keeper = new Keeper(parts, new NodeStore(parts, () => {}), new AbortController().signal);
  const link = {
    async ask(_host, topic) {
      const { data } = topic.reply.safeParse(topic === ARTIFACT_LIST ? { files, skipped: [] } : {});
      if (!data) throw new LinkError('malformed', 'the reply is malformed');
      return data;
    },
    openStream: async (_host, _topic, { from }) =>
      Object.assign(Readable.from(send(from)), {
        end() {
          return this;
        },
      }),
  };
  const effort = { spentMs: 0 };
  return {
    keeper,
    fetch: (job = JOB) =>
      fetchArtifacts(
        { ...more, link, artifacts: { load: async () => keeper } },
        job,
        { host: 'b1', hostJob: 'j' },
        effort,
      ),
    written: () => statSync(join(parts.folder, readdirSync(parts.folder)[0])).size,
    stored: () => readdirSync(parts.folder),
  };
}

const sending = (text) =>
  async function* () {
    yield Buffer.from(text);
  };

test.each([
  ['a name that leads out', [{ ...FILE, name: 'dist/../a' }], 'hello', 'malformed'],
  ['a name that was not asked for', [{ ...FILE, name: 'other' }], 'hello', 'no pattern names'],
  ['one name twice', [FILE, FILE], 'hello', 'a name twice'],
  ['too many files', Array.from({ length: 1001 }, (_, at) => ({ ...FILE, name: `dist/${at}` })), 'hello', 'malformed'],
  ['more than there is room for', [{ ...FILE, size: 2 ** 40 }], 'hello', 'maxBytesPerJob'],
  ['more bytes than listed', [FILE], 'hello!', 'more of'],
  ['fewer bytes than listed', [FILE], 'hell', 'less of'],
  ['other bytes than listed', [FILE], 'jello', 'other bytes'],
])('the hub keeps nothing if a host sends %s', async (_what, files, text, why) => {
  const hub = hubWith(files, sending(text));
  const added = await hub.fetch();
  expect(added).toMatchObject({ artifactError: expect.stringContaining(why), hasOutputFault: true });
  expect([added.node, hub.stored()]).toEqual([undefined, []]);
});

test('a transfer goes on where the link broke, and a repeat makes no second node', async () => {
  const starts = [];
  const hub = hubWith([FILE], async function* (from) {
    starts.push(from);
    yield Buffer.from('hello'.slice(from, from + 3));
    if (from > 0) return;
    await vi.waitFor(() => expect(hub.written()).toBe(3), 30_000);
    throw new LinkError('silent', 'cut');
  });
  const { node } = await hub.fetch();
  expect([starts, hub.stored()]).toEqual([[0, 3], [sha256('hello')]]);
  expect(await hub.fetch()).toMatchObject({ node });
  expect(starts).toHaveLength(2);
});

test('the time for a transfer counts over all its tries', async () => {
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
  onTestFinished(() => clock.mockRestore());
  const hub = hubWith([FILE], () => {
    clock.mockReturnValue(performance.now() + 1.1 * 3_600_000);
    throw new LinkError('silent', 'reset');
  });
  await expect(hub.fetch()).rejects.toThrow('reset');
  const before = performance.now();
  expect((await hub.fetch()).artifactError).toContain('too slowly');
  expect(performance.now() - before).toBeLessThan(2 * 3_600_000);
});

test("the hub gives up a key's files once the key has ended, but not while its keys cannot be read", async () => {
  const standingOf = vi.fn().mockReturnValueOnce('unknown').mockReturnValue('ended');
  const hub = hubWith([FILE], sending('hello'), {
    keyring: { standingOf },
    jobs: { turns: { consents: { commandOf } } },
    gate: { admitElsewhere: () => Promise.reject(keyEnded()) },
  });
  const job = { ...JOB, task: undefined };
  await expect(hub.fetch(job)).rejects.toThrow('unauthorized');
  expect((await hub.fetch(job)).artifactError).toContain('revoked');
});

test("a host tells its hub nothing of its own keys' artifacts", async () => {
  const { keeper, fetch } = hubWith([FILE], sending('hello'));
  const own = (await fetch()).node;
  const answers = new Map();
  const link = { answer: (topic, handler) => answers.set(topic, handler), acceptStreams() {} };
  const jobs = { ledger: { get: () => ({ ...JOB, node: own }) } };
  offerArtifacts({ link, jobs, artifacts: { load: async () => keeper } });
  expect(await answers.get(ARTIFACT_LIST)({ job: JOB.id })).toEqual({ error: 'it has none for this job.' });
  await answers.get(ARTIFACT_DROP)({ job: JOB.id });
  expect(keeper.store.table.hasFiles(own)).toBe(true);
});

test('a host keeps for 7 days what its hub is to fetch, and the rest for as long as its settings say', async () => {
  const { store } = hubWith([]).keeper;
  const { signal } = new AbortController();
  const keep = (id, addresses) => {
    const job = { ...JOB, id, owner: 'hub', origin: { keyId: 'hub:a:b' } };
    return store.keep(job, async () => ({ skipped: [], unmatched: [], addresses }), signal);
  };
  const nodes = [await keep('sent'), await keep('queued', [['dist/a', { area: 'dist', path: 'a' }]])];
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 7.1 * 86_400_000 });
  await store.expire(signal).finally(() => vi.useRealTimers());
  expect(nodes.map((node) => store.table.hasFiles(node))).toEqual([true, false]);
});
