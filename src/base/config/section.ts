import type * as z from 'zod';
import type { JsonDialect, JsonPath } from './json-file.ts';

/** The top-level keys of `settings.json` that one part of the program owns, and how they are read. */
export interface Section<Shape extends z.ZodRawShape = z.ZodRawShape> extends JsonDialect {
  shape: Shape;
  /** Lists that add up across layers, as `exec.allow`. Any other value replaces the one below it. */
  addUp?: readonly string[];
  /** Variables of `.env` or the shell, each with the key that it overrides. */
  overrides?: Readonly<Record<string, string>>;
  /** Keys that the server reads once, when it starts. */
  startOnly?: readonly string[];
}

/** What a section's keys hold once they are read. */
export type SettingsOf<Owned extends Section> = z.output<z.ZodObject<Owned['shape']>>;

/** A fault that lies between two settings, each of which is valid alone. */
export interface Conflict {
  path: JsonPath;
  cause: string;
}
