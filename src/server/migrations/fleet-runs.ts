export const FLEET_RUN_TABLES = '';
