import * as z from 'zod';
import { memoSchema } from '../../../core/gate/command-schema.ts';
import type { Caller } from '../../../core/keys/caller.ts';
import { PRODUCT } from '../../../features/guides/public-listings.ts';
import { ENDPOINTS, type Endpoint } from '../endpoints.ts';
import { inEveryFormat } from '../negotiate.ts';
import { offeredTo } from '../offered-endpoints.ts';
import { parametersOf, SchemaComponents } from './components.ts';
import { JSON_TYPE } from './operation.ts';
import { OPERATIONS } from './operations.ts';
import { ERROR_EXAMPLES, mediaOf, REQUEST_ID, responsesOf } from './responses.ts';

const INTRODUCTION = [
  PRODUCT.description,
  'Every error is `{error, code, hint, skill}`, and `hint` says what to send next. Asked for as `text/sjs`, an error comes with status 200 and has its real status inside.',
  'A path with `x-suffixes` also answers with one of them added, which chooses the format. GET routes answer HEAD.',
  "Plugins may add routes under `/api/command/<plugin>/`, which the plugin's guide describes.",
].join('\n\n');

const SUFFIXES = inEveryFormat('').filter(Boolean);
const BYTES_BODY = { content: { 'application/octet-stream': { schema: { type: 'string', format: 'binary' } } } };
const MEMO_HEADER = z.object({ 'X-Agent-Memo': memoSchema.optional() });

/** The OpenAPI 3.1 document. It is the same for each of a machine's own keys, and on every machine but for the server's `url`. */
export function openApiDocument({ version, url }: { version: string; url: string }, caller?: Caller): object {
  const components = new SchemaComponents();
  const paths: Record<string, object> = {};
  for (const endpoint of offeredTo(caller, ENDPOINTS)) {
    const path = endpoint.path.replace(/:(\w+)/g, '{$1}');
    paths[path] = { ...paths[path], [endpoint.method.toLowerCase()]: describeOperation(endpoint, components) };
  }
  return {
    openapi: '3.1.0',
    info: {
      title: PRODUCT.name,
      version,
      description: INTRODUCTION,
      license: { name: 'Apache License 2.0', identifier: 'Apache-2.0' },
    },
    servers: [{ url }],
    security: [{ apiKey: [] }, { bearer: [] }],
    paths,
    components: {
      securitySchemes: {
        apiKey: { type: 'apiKey', in: 'header', name: 'X-API-Key' },
        bearer: { type: 'http', scheme: 'bearer', description: 'The same key.' },
      },
      schemas: components.toJson(),
      headers: { RequestId: REQUEST_ID },
      examples: ERROR_EXAMPLES,
    },
  };
}

function describeOperation(endpoint: Endpoint, components: SchemaComponents): object {
  const { id, path, description, needsKey } = endpoint;
  const operation = OPERATIONS[id];
  const { details, query, headers, body, takesBytes, takesSuffix } = operation;
  const inPath = [...path.matchAll(/:(\w+)/g)].map(([, name]) => name);
  // The table's samples are for readers who have no schema.
  const [summary] = description.split(/: [{?]/);
  const jsonBody = body && {
    required: !body.schema.safeParse({}).success,
    content: { [JSON_TYPE]: mediaOf([body], components) },
  };
  return {
    operationId: id,
    tags: [tagOf(path)],
    summary,
    description: details,
    security: needsKey ? undefined : [],
    parameters: [
      ...inPath.map((name) => ({ name, in: 'path', required: true, schema: { type: 'string' } })),
      ...parametersOf('query', query),
      ...parametersOf('header', headers),
      ...(needsKey && !body ? parametersOf('header', MEMO_HEADER) : []),
    ],
    requestBody: takesBytes ? BYTES_BODY : jsonBody,
    responses: responsesOf(endpoint, operation, components),
    'x-suffixes': takesSuffix && SUFFIXES,
  };
}

function tagOf(path: string): string {
  if (path.startsWith('/hosts/')) return 'hosts';
  if (/SKILL|skills|^\/private/.test(path)) return 'guides';
  return /^\/api\/(\w+)/.exec(path)?.[1] ?? 'server';
}
