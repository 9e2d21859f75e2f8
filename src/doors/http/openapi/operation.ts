import type * as z from 'zod';
import type { ErrorCode } from './errors.ts';

/** JSON that is named is a component of the document, and so a type in a generated client. */
export interface Payload {
  name: string;
  schema: z.ZodType;
  example?: unknown;
}

export interface Reply {
  description: string;
  /** By media type. With several payloads, any of them may come; with none, it is text. */
  content: Record<string, Payload[]>;
  /** Names and descriptions. */
  headers?: Record<string, string>;
}

/** What OpenAPI says of a route, beyond its line in the table. */
export interface Operation {
  details?: string;
  query?: z.ZodObject;
  headers?: z.ZodObject;
  body?: Payload;
  /** Its body is a file, in place of JSON. */
  takesBytes?: true;
  replies: Record<number, Reply>;
  /** Beyond those that every route, every key, every body and every query bring. */
  errors?: readonly ErrorCode[];
  /** Its path also takes the suffix of a format. */
  takesSuffix?: true;
  /** It refuses in JSON-RPC too. */
  otherErrorBody?: Payload;
}

export const JSON_TYPE = 'application/json';

export function payload<Schema extends z.ZodType>(name: string, schema: Schema, example?: z.input<Schema>): Payload {
  return { name, schema, example };
}

export function json(description: string, body: Payload, headers?: Reply['headers']): Reply {
  return { description, content: { [JSON_TYPE]: [body] }, headers };
}

export function text(description: string, type: string, headers?: Reply['headers']): Reply {
  return { description, content: { [type]: [] }, headers };
}
