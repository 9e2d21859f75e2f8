import { basename, join } from 'node:path';
import * as z from 'zod';
import { type JsonDialect, JsonFile } from '../../base/config/json-file.ts';
import { isObject, type JsonObject } from '../../base/config/json-object.ts';
import { SettingsError } from '../../base/config/settings-error.ts';
import { wholeNumber } from '../../base/config/value-schemas.ts';
import { closest } from '../../base/errors/closest.ts';
import { WatchedFile } from '../../base/files/watched-file.ts';
import { CORE_SECTION, execSchema } from '../../core/settings.ts';
import type { RuleLayer } from '../../core/snapshot.ts';
import { folderIdentity, type PluginEntry } from './discovery.ts';
import { PluginError } from './plugin-error.ts';
import { pluginNameFault } from './plugin-name.ts';

const PLUGIN_TYPES = ['skill', 'exec', 'trusted'] as const;

const pluginSchema = z.object({
  type: z.enum(PLUGIN_TYPES).default('skill'),
  command: z
    .string()
    .regex(/^(?:[^\s\0/]+|[^\0]*\/[^\0/]+)$/, "expected one program's name or path, without arguments")
    .optional(),
  invoke: z.enum(['exec', 'run']).default('exec'),
  apiVersion: wholeNumber(1, Number.MAX_SAFE_INTEGER)
    .refine((version) => version === 1, 'this agent-exec knows only version 1')
    .optional(),
  /** A folder whose files keys may read, as an area with the plugin's name. */
  fileArea: z
    .string()
    .regex(/^\/[^\0]*$/)
    .optional()
    .catch(undefined),
  settings: z.record(z.string(), z.unknown()).default({}),
});

// The user's own fields, so that a rule is written the same way in both files.
const { allow, ask, deny, env } = execSchema.shape;
const rulesSchema = z.object({ allow, ask, deny, env });
const manifestSchema = z.object({ plugin: pluginSchema.prefault({}), exec: rulesSchema.prefault({}) });

const MANIFEST_DIALECT: JsonDialect = {
  nullable: [...CORE_SECTION.nullable, 'plugin/(command|apiVersion|settings)'],
  userNamed: ['plugin/settings(/.*)?'],
};

/** What a plugin's `settings.json` says. Reading it runs none of the plugin's code. */
export interface Plugin extends PluginEntry, z.output<typeof pluginSchema> {
  identity: string;
  layer: RuleLayer;
  /** Keys that were ignored. */
  warnings: string[];
}

/** Throws a `PluginError`. The rules are checked later, when they are compiled. */
export function readPlugin(entry: PluginEntry, cli: string): Plugin {
  try {
    return readManifest(entry, cli);
  } catch (error) {
    throw error instanceof SettingsError ? new PluginError(entry.name, error.fault, cli) : error;
  }
}

/** Two plugins' hooks for one program would have no order that either author could count on. */
export function checkCommandIsFree(plugin: Plugin, others: readonly Plugin[]): void {
  const programOf = ({ type, command = '' }: Plugin): string => (type === 'skill' ? '' : basename(command));
  const rival = programOf(plugin) && others.find((other) => programOf(other) === programOf(plugin));
  if (!rival) return;
  const cause = `plugin.command: the plugin "${rival.name}" has the command "${rival.command}" too, and only one may`;
  throw plugin.layer.file.faultAt(['plugin', 'command'], cause);
}

function readManifest(entry: PluginEntry, cli: string): Plugin {
  const { name, folder } = entry;
  const nameFault = pluginNameFault(name);
  if (nameFault) throw faultIn(folder, `a plugin's folder cannot have this name: ${nameFault}`);
  const identity = folderIdentity(folder);
  if (!identity) throw faultIn(folder, 'it does not lead to a folder');

  const file = openManifest(join(folder, 'settings.json'));
  const { plugin, exec } = file.read(manifestSchema);
  if (plugin.type !== 'skill' && !plugin.command) {
    throw file.faultAt(['plugin'], `plugin.command is missing; a plugin of type "${plugin.type}" names its program`);
  }
  if (plugin.invoke === 'run' && plugin.type !== 'trusted') {
    throw file.faultAt(['plugin', 'invoke'], 'plugin.invoke: "run" needs the type "trusted"; use "exec"');
  }
  const layer: RuleLayer = {
    source: `plugin:${name}`,
    file: { faultAt: (path, cause) => new PluginError(name, file.faultAt(path, cause).fault, cli) },
    ...exec,
  };
  return { ...entry, ...plugin, identity, layer, warnings: ignoredKeys(file.data, manifestSchema, '') };
}

function openManifest(path: string): JsonFile {
  const { content } = new WatchedFile(path);
  if ('unreadable' in content) throw faultIn(path, `it cannot be read: ${content.unreadable}`);
  return new JsonFile(path, 'bytes' in content ? content.bytes : Buffer.from('{}'), MANIFEST_DIALECT);
}

function faultIn(file: string, cause: string): SettingsError {
  return new SettingsError({ file, line: undefined, cause });
}

function ignoredKeys(data: JsonObject, schema: z.ZodObject, prefix: string): string[] {
  const known = Object.keys(schema.shape);
  return Object.entries(data).flatMap(([key, value]) => {
    if (known.includes(key)) {
      return prefix || !isObject(value)
        ? []
        : ignoredKeys(value, key === 'exec' ? rulesSchema : pluginSchema, `${key}.`);
    }
    const meant = closest(key, known);
    const advice = meant ? `did you mean "${meant}"?` : 'a plugin cannot set it.';
    return `settings.json: the key "${prefix}${key}" is ignored; ${advice}`;
  });
}
