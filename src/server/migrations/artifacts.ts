export const ARTIFACT_TABLES = '';
