import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'dotenv';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { editEnvFile } from '../../src/base/config/env-file.ts';
import { JsonFile } from '../../src/base/config/json-file.ts';
import { SettingsDraft } from '../../src/base/config/settings-draft.ts';
import { SettingsError } from '../../src/base/config/settings-error.ts';
import { maskArgs, maskText } from '../../src/core/audit/mask.ts';
import { fillArgs, ParamError, placeholdersIn } from '../../src/features/tasks/params.ts';
import { parseSchedule } from '../../src/features/tasks/schedule/schedule.ts';
import { settingsSchema } from '../../src/server/settings/schema.ts';
import { tempFolder } from '../support/temp.ts';
import { FUZZ } from './support.ts';

const holds = (...parts) => fc.assert(fc.property(...parts), FUZZ);
const oneOf = (...items) => fc.constantFrom(...items);
const textOf = (...pieces) => fc.string({ unit: oneOf(...pieces), maxLength: 12 });
const read = (text) => new JsonFile('settings.json', Buffer.from(text));

test('masking hides a secret in each of its forms, and keeps the words around it', () => {
  const secret = textOf(...'ab0=+%$é-_.').map((noise) => `S3CR${noise}3T`);
  const name = oneOf('token', 'password', 'api-key', 'client_secret', 'PASSWD');
  const form = oneOf('--N=V', '--N V', 'N=V', 'N="a V"', '{"N": "V"}', 'h?a=1&N=V&b', "'Cookie: V'", 'ftp://u:V@h');
  const words = textOf('ls ', '-l ', 'a=b ', '/tmp ', '&& ', 'é ');
  holds(secret, name, form, words, words, (value, key, shape, before, after) => {
    const piece = shape.replace(/[NV]/g, (mark) => (mark === 'N' ? key : value));
    const line = `${before}${piece} ${after}`;
    for (const masked of [maskText(line), maskArgs(['sh', '-c', line])[2]]) {
      expect(masked).not.toMatch(/S3CR|3T/);
      expect([masked.startsWith(before), masked.endsWith(after)]).toEqual([true, true]);
    }
    expect(maskArgs(['run', `--${key}`, value, after])).toEqual(['run', `--${key}`, '***', after]);
  });
});

test('masking changes nothing where no secret is named', () => {
  holds(fc.array(textOf(...'ab-=: "\'\n$&', '--', '***', '$1')), (args) => void expect(maskArgs(args)).toEqual(args));
});

test("a task's value stays in its argument, is not expanded again, and never starts an option", () => {
  const part = oneOf('{{a}}', '{{ b }}', '{{end}}', '{{.Name}}', '-', 'x', ' ', '$&');
  const value = textOf('-', '{{a}}', '{{b}}', '$&', '$1', ' ', '\n', 'é');
  holds(fc.array(part, { maxLength: 5 }), value, value, (parts, a, b) => {
    const nameOf = (text) => ({ '{{a}}': 'a', '{{ b }}': 'b' })[text];
    const expected = parts.map((text) => ({ a, b })[nameOf(text)] ?? text).join('');
    const fill = () => fillArgs([parts.join('')], { a: {}, b: {} }, { a, b });
    expect(placeholdersIn(parts.join(''))).toEqual(parts.map(nameOf).filter(Boolean));
    if (nameOf(parts[0]) && expected.startsWith('-')) expect(fill).toThrow(ParamError);
    else expect(fill()).toEqual([expected]);
  });
});

const moment = fc.integer({ min: Date.UTC(2024, 0), max: Date.UTC(2034, 0) });

test('any schedule is refused in words, or fires later than it is asked', () => {
  const field = fc.oneof(
    { weight: 4, arbitrary: oneOf('*', '1', '2', '*/2', '1/5', '1-3', '2,3') },
    textOf(...'*/-,0179?L#W', 'MON', 'jan', '31'),
  );
  const line = fc.oneof(
    fc.array(field, { minLength: 5, maxLength: 5 }).map((fields) => fields.join(' ')),
    textOf('@every ', '@daily', '1', '0', '.', 's', 'h', ' ', '*'),
  );
  holds(line, oneOf('UTC', 'Europe/Berlin', 'Australia/Lord_Howe'), moment, (text, zone, time) => {
    let schedule;
    try {
      schedule = parseSchedule(text, zone);
    } catch (error) {
      return void expect(error.message).not.toMatch(/undefined|Cannot read|call stack/);
    }
    expect(schedule.next(time, 0) ?? Infinity).toBeGreaterThan(time);
  });
});

test('a schedule with steps fires at the first minute that fits', () => {
  holds(fc.nat(58), fc.integer({ min: 1, max: 30 }), fc.nat(23), moment, (first, step, hour, time) => {
    const fits = (at) =>
      at.getUTCHours() === hour && at.getUTCMinutes() >= first && (at.getUTCMinutes() - first) % step === 0;
    let expected = (Math.floor(time / 60_000) + 1) * 60_000;
    while (!fits(new Date(expected))) expected += 60_000;
    expect(parseSchedule(`${first}/${step} ${hour} * * *`, 'UTC').next(time, 0)).toBe(expected);
  });
});

test('in the hour that the clocks repeat, a schedule still fires later than it is asked', () => {
  const repeated = fc.integer({ min: Date.UTC(2026, 9, 24, 23), max: Date.UTC(2026, 9, 25, 3) });
  holds(oneOf('* * * * *', '30 2 * * *', '*/20 2 * * *', '@hourly'), repeated, (line, time) => {
    expect(parseSchedule(line, 'Europe/Berlin').next(time, 0)).toBeGreaterThan(time);
  });
});

test('the settings reader agrees with JSON.parse', () => {
  const key = fc.stringMatching(/^[a-z][a-z_$]{0,3}$/);
  const { object } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      fc.jsonValue({ maxDepth: 0, stringUnit: 'binary' }),
      fc.array(tie('value'), { maxLength: 3 }),
      tie('object'),
    ),
    object: fc.dictionary(key, tie('value'), { maxKeys: 3 }),
  }));
  holds(object, oneOf('', ' ', '\t'), (data, indent) => {
    const text = JSON.stringify(data, null, indent);
    expect(read(text).data).toEqual(JSON.parse(text));
  });
});

test('damaged settings are read or refused with a line, and the refusal never quotes a secret', () => {
  const sound = JSON.stringify({
    exec: { allow: ['date'], env: { set: { T: 'QQQQQQ' } } },
    tasks: { build: { args: ['make'], env: { T: 'QQQQQQ' } } },
    notifiers: { a: { type: 'slack', url: 'https://a.example/QQQQQQ' }, b: { type: 'ntfy', topic: 'QQQQQQ' } },
  });
  const damage = fc.tuple(fc.noBias(fc.nat(sound.length)), fc.nat(3), oneOf('', ...'"\'“\\,:{}[]\n /', '\u00a0', '/*'));
  holds(fc.array(damage, { minLength: 1, maxLength: 3 }), (edits) => {
    const text = edits.reduce((rest, [at, cut, put]) => rest.slice(0, at) + put + rest.slice(at + cut), sound);
    try {
      read(text).read(settingsSchema);
    } catch (error) {
      expect(error).toBeInstanceOf(SettingsError);
      expect(error.message).toMatch(/^settings.json, line \d+: /);
      expect(error.message).not.toContain('QQ');
    }
  });
});

test('removing and adding rules keeps the other rules and every comment', () => {
  const gap = oneOf('', ' ', '\n', '\n  ', ' /* note, */ ', ' // note]\n');
  const item = fc.tuple(gap, oneOf('a', 'b', 'c, ]'), gap);
  holds(fc.array(item, { minLength: 1, maxLength: 5 }), oneOf('', ','), gap, (items, comma, last) => {
    const text = `{"allow": [${items.map(([before, rule, after]) => `${before}"${rule}"${after}`)}${comma}${last}]}`;
    const draft = new SettingsDraft(read(text));
    draft.removeFrom(['allow'], (rule) => rule === 'a');
    draft.append(['allow'], 'new');
    expect(draft.list(['allow'])).toEqual([...items.map(([, rule]) => rule).filter((rule) => rule !== 'a'), 'new']);
    expect(draft.file.text.match(/note/g)).toEqual(text.match(/note/g));
  });
});

test('an edit of .env sets its variable and changes no other, or changes nothing', async () => {
  const file = join(tempFolder(), '.env');
  const line = fc.oneof(
    oneOf('API_KEY=old', 'export API_KEY = "old" # mine', 'API_KEY: old', '# API_KEY=x', 'A=1', '', 'MY_API_KEY=2'),
    oneOf('B="one\nAPI_KEY=inside\ntwo"', "API_KEY='one\nC=two'", 'D="open', "E='open", 'API_KEY=', 'F='),
  );
  const value = fc.oneof(fc.constant('0a1b'), textOf(...'a #$&\'"'));
  const property = fc.asyncProperty(fc.array(line, { maxLength: 5 }), value, async (lines, API_KEY) => {
    const text = lines.join('\n');
    writeFileSync(file, text);
    try {
      await editEnvFile(file, () => ({ API_KEY }));
    } catch (error) {
      expect(error).toBeInstanceOf(SettingsError);
      expect(API_KEY).not.toBe('0a1b');
      return void expect(readFileSync(file, 'utf8')).toBe(text);
    }
    expect(parse(readFileSync(file))).toEqual({ ...parse(text), API_KEY });
  });
  await fc.assert(property, FUZZ);
});
