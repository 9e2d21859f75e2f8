// Apart from the schemas, so that a client which needs only the number does not load zod.
export const MAX_PREVIEW_BYTES = 2 ** 20;
