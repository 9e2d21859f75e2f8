import * as z from 'zod';
import type { Payload } from './operation.ts';

type JsonSchema = z.core.JSONSchema.JSONSchema;

/** Collects the schemas that the document refers to by name. */
export class SchemaComponents {
  readonly #schemas = new Map<string, z.ZodType>();

  refer({ name, schema }: Payload): JsonSchema {
    if ((this.#schemas.get(name) ?? schema) !== schema) throw new Error(`two schemas have the name ${name}`);
    this.#schemas.set(name, schema);
    return referenceTo(name);
  }

  toJson(): Record<string, JsonSchema> {
    const registry = z.registry<{ id: string }>();
    for (const [id, schema] of this.#schemas) registry.add(schema, { id });
    // Read as input, an object stays open, so that a client does not break on a field that is added later.
    const { schemas } = z.toJSONSchema(registry, { io: 'input', uri: (id) => String(referenceTo(id).$ref), override });
    return Object.fromEntries(Object.entries(schemas).map(([name, { $schema, $id, ...schema }]) => [name, schema]));
  }
}

/** Each field of `fields` as a parameter. */
export function parametersOf(place: 'query' | 'header', fields: z.ZodObject | undefined): object[] {
  if (!fields) return [];
  const { properties = {}, required = [] } = z.toJSONSchema(fields, { io: 'input', override });
  return Object.entries(properties as Record<string, JsonSchema>).map(([name, { description, ...schema }]) => ({
    name,
    in: place,
    description,
    required: required.includes(name) || undefined,
    schema,
  }));
}

function referenceTo(name: string): JsonSchema {
  return { $ref: `#/components/schemas/${name}` };
}

/** Drops what zod says of JavaScript's values, which means something else to a client. */
function override({ jsonSchema }: { jsonSchema: JsonSchema }): void {
  delete jsonSchema.readOnly;
  if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
  if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
}
