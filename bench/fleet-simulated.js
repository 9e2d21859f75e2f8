// A process that stands for many hosts. Each has the real end of the link, and really asks after its certificate.
// Nothing is behind that: an order is answered at once, with what ECHO would have printed.
import { randomBytes } from 'node:crypto';

const [sources, ...folders] = process.argv.slice(2);
const { HostRenewal, hostFiles, NatsHostLink, ORDER, readMembership } = await import(sources);
const logger = { debug() {}, info() {}, warn: console.error, error: console.error };
const outcome = { state: 'exited', exitCode: 0, output: 'hi\n', stderr: '' };

for (const folder of folders) {
  const files = hostFiles({ folder });
  const parts = { files, membership: readMembership(files), context: { installation: { version: '0.0.0' } }, logger };
  const link = new NatsHostLink(parts);
  link.answer(ORDER, () => ({ kind: 'ended', job: randomBytes(8).toString('hex'), outcome }));
  link.on('offline', () => process.send('offline'));
  new HostRenewal({ ...parts, link }).open();
  await link.open();
}
