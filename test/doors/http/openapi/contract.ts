import Ajv from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import { expect } from 'vitest';

/** Holds real responses to an OpenAPI document, more strictly than a client would: no field may be undescribed. */
export class Contract {
  /** The operations that have answered with success. */
  succeeded = new Set();
  #ajv = addFormats(new Ajv({ strict: false }));

  constructor(document) {
    this.document = document;
    const closed = (_key, value) =>
      value?.properties && !('additionalProperties' in value) ? { ...value, additionalProperties: false } : value;
    const { schemas } = JSON.parse(JSON.stringify(document.components), closed);
    this.#ajv.addSchema({ components: { schemas } }, 'api');
  }

  get operations() {
    return Object.entries(this.document.paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, operation]) => ({ ...operation, path, method: method.toUpperCase() })),
    );
  }

  faultsOf(schema, value) {
    const validate = this.#ajv.compile(JSON.parse(JSON.stringify(schema).replaceAll('"#/', '"api#/')));
    return validate(value) ? [] : validate.errors;
  }

  check(method, url, { status, headers, text }) {
    const where = `${method} ${url} ${status}`;
    const operation = this.#operationAt(method, url.split('?')[0]);
    const response = operation?.responses[status];
    expect(response, `${where} is not described`).toBeDefined();
    expect(headers.has('x-request-id')).toBe(true);
    if (status < 400) this.succeeded.add(operation.operationId);
    if (!response.content) return expect(text).toBe('');

    const [type] = headers.get('content-type').split(';');
    expect(Object.keys(response.content), where).toContain(type);
    const { schema, examples } = response.content[type];
    const texts = type === 'application/x-ndjson' ? text.trim().split('\n') : [text];
    for (const value of texts.map((text) => (type.endsWith('json') ? JSON.parse(text) : text))) {
      expect(this.faultsOf(schema, value), `${where} ${text}`).toEqual([]);
      if (examples && value.code) expect(Object.keys(examples), where).toContain(value.code);
    }
  }

  /** As OpenAPI has it, a concrete path comes before a templated one. */
  #operationAt(method, path) {
    return this.operations
      .filter((operation) => operation.method === method)
      .toSorted((a, b) => a.path.split('{').length - b.path.split('{').length)
      .find((operation) => new RegExp(`^${operation.path.replace(/{\w+}/g, '[^/]+')}$`).test(path));
  }
}
