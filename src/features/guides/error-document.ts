import type { Document } from './document.ts';
import { guideUrl } from './links.ts';
import { blocks, codeSpan, jsonBlock, link, plainText } from './markdown-text.ts';
import { keyedRequest, type Surface, surfaceOf } from './surfaces.ts';

interface FailedRequest {
  status: number;
  body: { error: string; code: string; hint: string; skill: string; [field: string]: unknown };
  method: string;
  path: string;
}

export function errorDocument(failure: FailedRequest): Document {
  const { status, body, path } = failure;
  const { error, code, hint, skill, ...details } = body;
  const result = { status, type: 'fallback', reason: status === 401 ? 'auth_required' : code, path };
  return {
    title: `${status} ${code}`,
    markdown: () =>
      blocks(
        `# ${status} ${codeSpan(code)}`,
        plainText(error),
        plainText(hint),
        Object.keys(details).length > 0 && jsonBlock(details),
        `Guide: ${/^\/[\w.%-][\w./%-]*$/.test(skill) ? link(skill, skill) : codeSpan(skill)}`,
      ),
    json: () => body,
    // `result` is spread twice: its fields come first, and a command's own `status` does not replace the HTTP one.
    script: () => ({
      result: { ...result, error, hint, skill, ...details, ...result },
      fallback: fallbackFor(failure),
    }),
  };
}

function fallbackFor({ status, method, path }: FailedRequest): Surface {
  if (status === 403) return surfaceOf('GET', '/api/acl');
  if (status === 400 || status === 405) return surfaceOf('POST', '/api/exec');
  if (status !== 401) return { method: 'GET', url: guideUrl('', 'sjs'), document: guideUrl('', 'sjs') };
  const surface = surfaceOf(method, path);
  return { ...surface, request: surface.request ?? keyedRequest(method) };
}
