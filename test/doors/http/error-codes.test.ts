import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ERRORS } from '../../../src/doors/http/openapi/errors.ts';
import { ROOT } from '../../support/machine.ts';

const read = (page) => readFileSync(join(ROOT, 'docs', `${page}.md`), 'utf8');

test('the manual names every error code of the OpenAPI document', () => {
  const manual = ['api', 'jobs', 'files', 'mcp', 'auth-hook'].map(read).join('\n');
  expect(Object.keys(ERRORS).filter((code) => !manual.includes(`\`${code}\``))).toEqual([]);
});

test("the OpenAPI document has each code of the API page's tables, with the same status", () => {
  // No route of the document gives these: one is for a wrong method, and the other for a plugin's own routes.
  const undescribed = ['method_not_allowed', 'plugin_route_error'];
  const rows = [...read('api').matchAll(/^\| (\d{3}(?:, \d{3})*) \| (.*?) \|/gm)];
  const listed = rows.flatMap(([, statuses, cell]) =>
    [...cell.replace(/\(.*?\)/g, '').matchAll(/`([a-z_]+)`/g)].map(([, code]) => ({ code, statuses })),
  );
  expect(listed.length).toBeGreaterThan(40);
  const differing = listed.filter(({ code, statuses }) => !statuses.includes(ERRORS[code]?.[0]));
  expect(differing.map(({ code }) => code)).toEqual(undescribed);
});
