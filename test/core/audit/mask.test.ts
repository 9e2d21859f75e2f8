import { expect, test } from 'vitest';
import { maskArgs } from '../../../src/core/audit/mask.ts';

test.each([
  [['bash', '-lc', 'TOKEN=abc ./deploy.sh prod'], 'TOKEN=*** ./deploy.sh prod'],
  [['sh', '-c', "curl -H 'Authorization: Bearer abc' box && make"], "curl -H 'Authorization: ***' box && make"],
  [['curl', '-H', 'Cookie: a="b"; c=d'], 'Cookie: ***'],
  [['curl', '-H', 'api-key: abc'], 'api-key: ***'],
  [['curl', '-d', '{"user":"me","password": "a b"}'], '{"user":"me","password": ***}'],
  [['curl', 'box', '-u', 'me:a:b c'], 'me:***'],
  [['/usr/bin/curl', 'box', '-sSume:abc'], '-sSume:***'],
  [['curl', 'box', '--proxy-user', ':abc'], ':***'],
  [['sh', '-c', "curl -su 'me:a b' box && curl --user me:c box"], "curl -su 'me:***' box && curl --user me:*** box"],
  [['curl', '-duser=bob&password=abc&next=https://box/'], '-duser=bob&password=***&next=https://box/'],
  [['curl', '-u', 'token=abc'], 'token=***'],
  [['sh', '-c', 'curl -u me:a;TOKEN="b c" deploy'], 'curl -u me:***;TOKEN=*** deploy'],
  [['sh', '-c', 'curl -4u "me":"a b"&&date -u +%H:%M'], 'curl -4u "me":***&&date -u +%H:%M'],
  [['ssh', 'box', 'sh -c "echo `curl -ume:a`"'], 'sh -c "echo `curl -ume:***`"'],
  [['docker', 'run', '-u', '1000:1000'], '1000:1000'],
  [['env', 'PASSWORD=two words'], 'PASSWORD=***'],
])('%j loses its secret and keeps the rest', (args, last) => {
  expect(maskArgs(args).at(-1)).toBe(last);
});

test.each('token passwd passphrase secret credential api-key access_key privateKey pass pwd auth bearer'.split(' '))(
  'the value of --%s is masked, however it is attached',
  (name) => {
    expect([[`--${name}`, 'x'], [`--${name}=x`], [`run --${name} x`]].map(maskArgs).join()).not.toContain('x');
  },
);
