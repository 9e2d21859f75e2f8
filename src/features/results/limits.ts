export const MAX_NAME_LENGTH = 200;
/** Counted from the top of the stored tree. */
export const MAX_TREE_DEPTH = 16;
/** In one request, and in one reply with a tree. */
export const MAX_TREE_NODES = 1000;
export const MAX_DATA_BYTES = 64 * 1024;
export const MAX_DATA_DEPTH = 8;
export const MAX_FIELD_NAME_LENGTH = 200;
/** Each value is a row of the index, and a request writes all of its rows in one go. */
export const MAX_DATA_VALUES = 1000;
export const MAX_TREE_VALUES = 10_000;

export const MAX_FILTERS = 10;
export const DEFAULT_PAGE = 50;
export const MAX_PAGE = 1000;
export const MAX_REPLY_BYTES = 2 ** 20;
/** A search stops counting here, unless it is asked to go on. */
export const MAX_COUNT = 1000;
/** The same where no one index has the answer, so that each of many nodes must be looked at. */
export const MAX_COSTLY_COUNT = 200;
