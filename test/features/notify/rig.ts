import { expect, onTestFinished } from 'vitest';
import { loadSettingsContext } from '../../../src/base/config/context.ts';
import { createLogger } from '../../../src/base/log/logger.ts';
import { PLAIN_ACCESS } from '../../../src/base/log/rotating-file.ts';
import { Database } from '../../../src/base/store/database.ts';
import { AuditLog } from '../../../src/core/audit/audit-log.ts';
import { newId } from '../../../src/core/gate/request.ts';
import { Keyring } from '../../../src/core/keys/keyring.ts';
import { createLauncher } from '../../../src/core/process/create-launcher.ts';
import { Events } from '../../../src/features/events/events.ts';
import { announcements, eventAbout } from '../../../src/features/jobs/announcements.ts';
import { JobTable } from '../../../src/features/jobs/job-table.ts';
import { Ledger } from '../../../src/features/jobs/ledger.ts';
import { Notifications } from '../../../src/features/notify/notifications.ts';
import { NotifierSecrets } from '../../../src/features/notify/secrets.ts';
import { MIGRATIONS } from '../../../src/server/migrations.ts';
import { openSettings } from '../../../src/server/settings/load.ts';
import { KEY, Machine } from '../../support/machine.ts';

export const MINUTE = 60_000;

/** It moves only when told to. A timer that is due runs in the next turn of the event loop. */
class TestClock {
  #now = Math.floor(Date.now() / 1000) * 1000;
  #timers = new Set();

  now() {
    return this.#now;
  }

  after(ms, work) {
    const timer = { at: this.#now + ms, work };
    this.#timers.add(timer);
    this.advance(0);
    return () => this.#timers.delete(timer);
  }

  advance(ms) {
    this.#now += ms;
    setImmediate(() => {
      for (const timer of [...this.#timers]) if (timer.at <= this.#now && this.#timers.delete(timer)) timer.work();
    });
  }

  /** Waits until a timer lies ahead, and goes there. */
  async skip() {
    const next = () => Math.min(...[...this.#timers].map(({ at }) => at)) - this.#now;
    await expect.poll(() => next() > 0 && next() < Infinity, { interval: 2 }).toBe(true);
    this.advance(next());
  }
}

/** The real notifications, database and settings in a temporary HOME, on a clock that the test moves. */
export async function rig(initialSettings, { dotEnv, isOpen = true } = {}) {
  const machine = new Machine().setUp(initialSettings, dotEnv);
  const context = loadSettingsContext(machine.env);
  const { paths } = context;
  const settings = openSettings(context);
  const keyring = new Keyring(KEY, paths);
  const logger = createLogger({ file: paths.logFile, level: 'info', redact: keyring.redact });
  const audit = new AuditLog({ paths, settings, logger, redact: keyring.redact, fileAccess: PLAIN_ACCESS });
  const database = Database.open(paths.databaseFile, MIGRATIONS);
  const events = new Events({ database, settings, logger, redact: keyring.redact });
  const ledger = new Ledger({ database, events, logger, jobsFolder: paths.jobsFolder });
  ledger.followUps.provide(announcements(events));
  const secrets = new NotifierSecrets(context, settings);
  const launcher = await createLauncher('portable');
  const clock = new TestClock();
  const parts = { context, settings, keyring, logger, audit, database, events, ledger, secrets, launcher, clock };
  const notifications = new Notifications({ ...parts, fileAccess: PLAIN_ACCESS });
  if (isOpen) notifications.open();
  onTestFinished(() => notifications.close());

  const jobWith = (fields) => ({
    ...{ id: newId(), state: 'exited', exitCode: 1, mode: 'job', owner: 'main', origin: { keyId: 'k' } },
    ...{ args: ['make', 'test'], cwd: '/srv', tags: [], createdAt: clock.now(), ...fields },
  });
  const stored = (job) => {
    const table = new JobTable(database);
    table.delete(job.id);
    table.insert(job);
    return job;
  };
  const waiting = () => database.all('SELECT * FROM deliveries');
  return {
    ...{ machine, clock, settings, events, notifications, waiting, inbox: notifications.inbox },
    /** A failed job, unless the fields say otherwise. */
    job(fields, previous = 'running') {
      const job = jobWith(fields);
      if (job.mode !== 'job') ledger.addHistory(job);
      else if (previous === job.state) events.publish({ type: 'job.changed', job });
      else ledger.followUps.run('alongside', previous === 'pending' ? 'approve' : 'finish', stored(job));
    },
    ask(fields) {
      const job = jobWith({ state: 'pending', approval: { expiresAt: clock.now() + 15 * MINUTE }, ...fields });
      ledger.followUps.run('alongside', 'ask', stored(job));
    },
    task: (type, name, fields) =>
      events.raise(eventAbout(type, stored(jobWith({ task: { name, trigger: 'cron', attempt: 1 }, ...fields })))),
    drained: () => expect.poll(() => waiting().length, { interval: 5, timeout: 20_000 }).toBe(0),
  };
}

export function linesOf(machine, file) {
  return machine.readConfig(file).split('\n').filter(Boolean).map(JSON.parse);
}
