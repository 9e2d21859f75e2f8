import type { Endpoint } from '../endpoints.ts';
import type { SchemaComponents } from './components.ts';
import { TEXT_FORMS } from './document-operations.ts';
import { ERRORS, type ErrorCode, ON_EVERY_ROUTE, WITH_A_BODY, WITH_A_KEY } from './errors.ts';
import { JSON_TYPE, type Operation, type Payload, payload, type Reply } from './operation.ts';
import { errorSchema } from './replies.ts';

const ERROR = payload('Error', errorSchema);
const ERROR_HEADERS: Readonly<Record<number, Reply['headers']>> = { 429: { 'Retry-After': 'Seconds to wait.' } };

export const REQUEST_ID = { description: 'Names the request in the logs.', required: true, schema: { type: 'string' } };

export const ERROR_EXAMPLES = Object.fromEntries(
  Object.entries(ERRORS).map(([code, [, error, hint]]) => [code, { value: { error, code, hint, skill: '/SKILL.md' } }]),
);

export function responsesOf(endpoint: Endpoint, operation: Operation, components: SchemaComponents): object {
  const describe = ({ description, content, headers = {} }: Reply, examples?: object): object => ({
    description,
    headers: {
      'X-Request-ID': { $ref: '#/components/headers/RequestId' },
      ...mapValues(headers, (description) => ({ description, schema: { type: 'string' } })),
    },
    ...(Object.keys(content).length > 0 && {
      content: mapValues(content, (bodies) => mediaOf(bodies, components, examples)),
    }),
  });
  const content = {
    [JSON_TYPE]: operation.otherErrorBody ? [ERROR, operation.otherErrorBody] : [ERROR],
    // Under /api an error is always JSON, and elsewhere it comes in the format that was asked for.
    ...(!/^\/api(\/|$)/.test(endpoint.path) && TEXT_FORMS),
  };
  const refusals = [...codesByStatus(endpoint, operation)].map(([status, codes]) => {
    const description = codes.map((code) => `\`${code}\``).join(', ');
    const examples = Object.fromEntries(codes.map((code) => [code, { $ref: `#/components/examples/${code}` }]));
    return [status, describe({ description, content, headers: ERROR_HEADERS[status] }, examples)];
  });
  return {
    ...mapValues(operation.replies, (reply) => describe(reply)),
    ...Object.fromEntries(refusals),
    default: describe({ description: "Any other error, such as a plugin's.", content }),
  };
}

export function mediaOf(bodies: readonly Payload[], components: SchemaComponents, examples?: object): object {
  if (bodies.length === 0) return { schema: { type: 'string' } };
  const schemas = bodies.map((body) => components.refer(body));
  const schema = schemas.length === 1 ? schemas[0] : { anyOf: schemas };
  return examples ? { schema, examples } : { schema, example: bodies[0]?.example };
}

function codesByStatus({ needsKey, path }: Endpoint, operation: Operation): Map<number, ErrorCode[]> {
  const { errors = [], body, query, takesSuffix } = operation;
  const codes = new Set<ErrorCode>([...errors, ...(needsKey ? WITH_A_KEY : []), ...(body ? WITH_A_BODY : [])]);
  if (query && !takesSuffix) codes.add('invalid_query');
  if (path.includes(':')) codes.add('bad_request');
  const grouped = new Map<number, ErrorCode[]>();
  for (const code of [...codes, ...ON_EVERY_ROUTE]) {
    const [status] = ERRORS[code];
    grouped.set(status, [...(grouped.get(status) ?? []), code]);
  }
  return grouped;
}

function mapValues<T>(record: Record<string, T>, change: (value: T) => object): object {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value)]));
}
