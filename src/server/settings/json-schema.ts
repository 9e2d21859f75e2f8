import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import type { ConfigPaths } from '../../base/config/paths.ts';
import { writeAtomically } from '../../base/files/atomic-write.ts';
import { settingsSchema } from './schema.ts';

type JsonSchema = z.core.JSONSchema.JSONSchema;

export const SCHEMA_FILE = 'settings.schema.json';

const NOTE_KEY = '^[_$]';
const QUOTED_NUMBER = '^\\s*-?\\d+\\s*$';
/** The texts that units.ts reads, each with a sample by which a setting shows that it takes them. */
const QUANTITIES = [
  { sample: '1kb', pattern: '^\\s*\\d+(\\.\\d+)? *([kmgtKMGT]([iI]?[bB])?|[bB])?\\s*$' },
  { sample: '1h', pattern: '^\\s*(\\d+|(\\d+(\\.\\d+)? *(ms|[smhdw]) *)+)\\s*$' },
];

/** For editors, in the draft that they all know. The server stays the judge of rules, addresses and ranges. */
export function settingsJsonSchema(): JsonSchema {
  const schema = z.toJSONSchema(settingsSchema, {
    target: 'draft-7',
    io: 'input',
    unrepresentable: 'any',
    override: ({ zodSchema, jsonSchema, path }) => {
      const { def } = zodSchema._zod;
      // zod leaves out the default of a value that it transforms.
      if (def.type === 'default') jsonSchema.default = def.defaultValue;
      if (def.type === 'pipe') admitOtherSpellings(zodSchema, jsonSchema);
      // The keys of env.set are variables, whatever they start with.
      if (def.type === 'object' || (def.type === 'record' && path.at(-1) !== 'set')) admitNotes(jsonSchema);
    },
  });
  return { title: 'agent-exec settings', ...schema };
}

/** zod describes what comes out of `listOf` and `wholeNumber`, and only the types that go into a quantity. */
function admitOtherSpellings(setting: z.core.$ZodType, schema: JsonSchema): void {
  if (schema.type === 'array') {
    const { type, items, minItems, maxItems } = schema;
    for (const keyword of ['type', 'items', 'minItems', 'maxItems']) delete schema[keyword];
    schema.anyOf = [{ type, items, minItems, maxItems }, items as JsonSchema];
  } else if (schema.type === 'integer') {
    Object.assign(schema, { type: ['integer', 'string'], pattern: QUOTED_NUMBER });
  } else if (String(schema.anyOf?.map(({ type }) => type)) === 'number,string') {
    const pattern = QUANTITIES.find(({ sample }) => z.safeParse(setting, sample).success)?.pattern;
    delete schema.anyOf;
    Object.assign(schema, { type: ['integer', 'string'], minimum: z.safeParse(setting, 0).success ? 0 : 1, pattern });
  }
}

function admitNotes(schema: JsonSchema): void {
  if (schema.patternProperties?.[NOTE_KEY]) return;
  schema.patternProperties = { ...schema.patternProperties, [NOTE_KEY]: { description: 'A note. It is ignored.' } };
  if (schema.propertyNames)
    schema.propertyNames = { anyOf: [schema.propertyNames as JsonSchema, { pattern: NOTE_KEY }] };
}

/** Writes the schema beside the settings, unless it is there and current. Returns the file if it wrote it. */
export function writeSettingsSchema({ folder }: ConfigPaths): string | undefined {
  const file = join(folder, SCHEMA_FILE);
  const text = `${JSON.stringify(settingsJsonSchema(), null, 2)}\n`;
  if (existsSync(file) && readFileSync(file, 'utf8') === text) return undefined;
  writeAtomically(file, text);
  return file;
}

/** After an update, an old schema would mark the new settings as mistakes. */
export function refreshSettingsSchema(paths: ConfigPaths): void {
  if (existsSync(join(paths.folder, SCHEMA_FILE))) writeSettingsSchema(paths);
}
