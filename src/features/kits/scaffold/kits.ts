import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import * as z from 'zod';
import { JsonFile } from '../../../base/config/json-file.ts';
import { OperatorError } from '../../../base/errors/operator-error.ts';
import { skillName } from '../../guides/skill-name.ts';
import { curatedKitSchema } from './curated-schema.ts';

const scannedKitSchema = z.strictObject({
  kind: z.literal('scanned'),
  command: z.string().regex(/^\w[\w.+-]*$/, 'expected the name of a program on PATH'),
  description: z.string().trim().min(1).max(1024),
  helpMentions: z.string().min(1).optional(),
  subcommandHelp: z.enum(['--help', '-h']).optional(),
  promptArgs: z.array(z.string().min(1)).min(1).optional(),
});

const kitSchema = z.discriminatedUnion('kind', [scannedKitSchema, curatedKitSchema]);

export type ScannedKit = z.output<typeof scannedKitSchema> & { name: string };
export type Kit = z.output<typeof kitSchema> & { name: string };

/** One kit for each `<name>.json` in the folder. */
export function loadKits(folder: string): Kit[] {
  const files = readdirSync(folder).filter((file) => file.endsWith('.json') && !file.startsWith('.'));
  return files.sort().map((file) => {
    const [name, path] = [basename(file, '.json'), join(folder, file)];
    if (name !== skillName(name))
      throw new OperatorError(`${path} is no kit's name. Rename it ${skillName(name)}.json.`);
    return { name, ...new JsonFile(path, readFileSync(path)).read(kitSchema) };
  });
}
