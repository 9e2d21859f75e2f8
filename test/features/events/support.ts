import { join } from 'node:path';
import { Database } from '../../../src/base/store/database.ts';
import { Events } from '../../../src/features/events/events.ts';
import { EVENTS_SECTION } from '../../../src/features/events/settings.ts';
import { MIGRATIONS } from '../../../src/server/migrations.ts';
import { tempFolder } from '../../support/temp.ts';

export function openLog(limits = {}) {
  const database = Database.open(join(tempFolder(), 'db'), MIGRATIONS);
  const settings = { current: { settings: { events: EVENTS_SECTION.shape.events.parse(limits) } } };
  const events = new Events({ database, settings, logger: console, redact: (text) => text });
  const raise = (audience, type = 'custom.a', rest = {}) =>
    events.raise({ type, audience, data: { text: 'x'.repeat(800) }, ...rest });
  const countOf = (audience) => events.read({ after: 0, audience }).events.length;
  return { database, settings, events, raise, countOf };
}
