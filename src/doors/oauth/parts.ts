import type { Records } from '../../features/oauth/records.ts';
import type { HttpParts } from '../http/parts.ts';

export type OAuthParts = HttpParts & Records;
