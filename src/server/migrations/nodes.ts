export const NODE_TABLES = '';
