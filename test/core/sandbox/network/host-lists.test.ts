import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findHostFault } from '../../../../src/core/sandbox/network/host-pattern.ts';
import { isGranted } from '../../../../src/core/sandbox/network/proxy/dialer.ts';
import { commonNetwork, networkSchema } from '../../../../src/core/sandbox/network/settings.ts';
import { Machine } from '../../../support/machine.ts';

test('names, wildcards and addresses are hosts, with or without a port', () => {
  const names = ['example.com', 'Example.COM.', '*.example.org', '*.example.org:8443', 'bücher.example', 'my_host:1'];
  const addresses = ['localhost:4873', '10.0.0.5', '10.0.0.5:65535', '::1', '[::1]', '[2001:db8::1]:8080'];
  expect([...names, ...addresses].filter(findHostFault)).toEqual([]);
});

test.each([
  ['https://example.com:8443/x', 'as in example.com:8443'],
  ['example.com/path', 'name the host alone'],
  ['10.0.0.0/8', 'range of addresses'],
  ['*', 'set "network" to true'],
  ['*.com', 'as in *.example.com'],
  ['*example.com', 'whole first part'],
  ['a.*.example.com', 'whole first part'],
  ['a.com b.com', 'an entry of its own'],
  ['a.com,b.com', 'an entry of its own'],
  ['example.com:0', 'from 1 to 65535'],
  ['example.com:65536', 'from 1 to 65535'],
  ['example.com:', 'from 1 to 65535'],
  ['example.com:*', 'from 1 to 65535'],
  ['127.1', 'if you mean 127.0.0.1'],
  ['010.0.0.1', 'if you mean 8.0.0.1'],
  ['true', 'no quotes'],
  ...['', 'me@example.com', '.example.com', 'a..b', '*.10.0.0.1', 'fe80::1%eth0:80', 'a%2eb', 'a'.repeat(64)].map(
    (text) => [text, 'write a name such as'],
  ),
])('%j is refused with its fix', (text, fix) => {
  expect(findHostFault(text)).toContain(JSON.stringify(text));
  expect(findHostFault(text)).toContain(fix);
});

test('one host may stand for a list, which holds up to 256', () => {
  const hosts = Array.from({ length: 257 }, (_, index) => `host${index}.example`);
  expect(networkSchema.parse('example.com')).toEqual(['example.com']);
  expect(networkSchema.parse(hosts.slice(1))).toHaveLength(256);
  expect(networkSchema.safeParse(hosts).error.issues[0].message).toContain('the most is 256');
});

test('a bad host in the settings is named, wherever it stands', async () => {
  const network = ['example.com', 'https://example.org'];
  const machine = new Machine();
  const places = [
    { workspaces: { shop: { path: machine.work, network } } },
    { exec: { allow: [{ rule: 'curl *', sandbox: { network } }] } },
  ];
  for (const settings of places) {
    const { code, stderr } = await machine.setUp(settings).cli('acl', 'check', '--', 'true');
    expect(code).not.toBe(0);
    expect(stderr).toContain('"https://example.org" is not a host: leave out the scheme');
  }
});

test('two lists together grant just what both do', () => {
  expect(commonNetwork(['*.a.example', 'b.example'], ['X.a.example:443', 'b.example:22'])).toEqual(['x.a.example:443']);
  expect([commonNetwork(true, ['a.example']), commonNetwork(['a.example'], undefined)]).toEqual([['a.example'], false]);

  const names = ['a.example', 'x.a.example', 'y.x.a.example', '127.0.0.1', '10.0.0.5'];
  const host = fc.constantFrom(...names, '*.a.example', '*.x.a.example', 'localhost');
  const list = fc.array(fc.tuple(host, fc.constantFrom('', ':80', ':8080')).map((parts) => parts.join('')));
  const route = fc.record({
    target: fc.record({ host: fc.constantFrom(...names), port: fc.constantFrom(80, 443, 8080) }),
    address: fc.constantFrom(undefined, '127.0.0.1', '10.0.0.5'),
  });
  fc.assert(
    fc.property(list, list, route, (one, other, to) => {
      expect(isGranted(commonNetwork(one, other), to)).toBe(isGranted(one, to) && isGranted(other, to));
    }),
    { numRuns: 500 },
  );
});
