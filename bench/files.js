import { execFile } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { appendFileSync, rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { configFolder, freePort, KEY, launch, report, residentMegabytes, scratchFolder, startOurs } from './harness.js';

const MEGABYTES = Number(process.env.BENCH_FILE_MB ?? 1024);
const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 5);
const FLOOR = fileURLToPath(new URL('files-floor.js', import.meta.url));
const run = promisify(execFile);

function makeSource() {
  const file = join(scratchFolder(), 'source');
  const block = randomBytes(2 ** 20);
  const hash = createHash('sha256');
  for (let count = 0; count < MEGABYTES; count++) {
    appendFileSync(file, block);
    hash.update(block);
  }
  return { file, sha256: hash.digest('hex') };
}

/** Megabytes a second, the reply's body if it is kept, and the most memory that the server held meanwhile. */
async function transfer({ pid }, args) {
  // What the last transfer left for the disk must not slow this one.
  await run('sync');
  let peak = 0;
  const watch = setInterval(() => {
    peak = Math.max(peak, residentMegabytes(pid));
  }, 20);
  const facts = '\n%{time_total} %{size_upload} %{size_download}';
  const { stdout } = await run('curl', ['-fsS', '--noproxy', '*', '-H', `X-API-Key: ${KEY}`, '-w', facts, ...args]);
  clearInterval(watch);
  const [body, numbers] = stdout.split('\n');
  const [seconds, ...sizes] = numbers.split(' ').map(Number);
  if (!sizes.includes(MEGABYTES * 2 ** 20)) throw new Error(`curl ${args.join(' ')} moved ${sizes} bytes`);
  return { rate: MEGABYTES / seconds, body, peak };
}

export async function files() {
  console.log(`A file of ${MEGABYTES} MiB, with curl (at least half the rate of a bare stream; memory flat)`);
  const source = makeSource();
  const folder = scratchFolder();
  const stored = join(folder, 'file');
  const ours = await startOurs(configFolder({ files: { box: { path: folder, write: true } }, maxFileBytes: '1tb' }));
  const port = await freePort();
  const floor = await launch(process.execPath, [FLOOR, port, folder], {}, `http://127.0.0.1:${port}/ping`);
  const [ourUrl, floorUrl] = [`${ours.url}/api/files/box/file`, `http://127.0.0.1:${port}/file`];
  const upload = (server, url) => {
    rmSync(stored, { force: true });
    return transfer(server, ['-T', source.file, url]);
  };
  const download = (server, url) => transfer(server, ['-o', '/dev/null', url]);

  await ours.call('/api/files/box');
  const idle = residentMegabytes(ours.pid);
  const rounds = [];
  while (rounds.length < ROUNDS) {
    const [floorUp, floorDown] = [await upload(floor, floorUrl), await download(floor, floorUrl)];
    const [up, down] = [await upload(ours, ourUrl), await download(ours, ourUrl)];
    if (JSON.parse(up.body).sha256 !== source.sha256) throw new Error(`The upload answered ${up.body}`);
    // Now it is a file that something else has written, so the server reads it twice.
    utimesSync(stored, new Date(), new Date());
    rounds.push({ floorUp, floorDown, up, down, cold: await download(ours, ourUrl) });
  }

  const rates = (name) => rounds.map((round) => round[name].rate);
  const peaks = (...names) => rounds.map((round) => Math.max(...names.map((name) => round[name].peak)));
  report('upload, bare Node.js stream', rates('floorUp'), 'MB/s');
  report('upload', rates('up'), 'MB/s', rates('floorUp'));
  report('download, bare Node.js stream', rates('floorDown'), 'MB/s');
  report('download, digest known', rates('down'), 'MB/s', rates('floorDown'));
  report('download, first of a file from elsewhere', rates('cold'), 'MB/s', rates('floorDown'));
  report('peak memory, bare Node.js stream', peaks('floorUp', 'floorDown'), 'MB');
  report('memory before', [idle], 'MB');
  report('peak memory', peaks('up', 'down', 'cold'), 'MB');
  await Promise.all([ours.stop(), floor.stop()]);
  for (const file of [stored, source.file]) rmSync(file);
}
