import { gapMark, type Preview, previewOfBytes } from '../../jobs/output/preview.ts';

const GAP_MARK = /^\[\.\.\. (\d{1,15}) bytes omitted \.\.\.]\n/m;

/** A host sends only the head and tail of long output. If the hub cuts that again, the mark counts both gaps. */
export function shorten(text: string, maxBytes: number): Preview {
  const bytes = Buffer.from(text);
  const [hostsMark, hostsGap = ''] = GAP_MARK.exec(text) ?? [];
  if (!hostsMark || bytes.length <= maxBytes) return previewOfBytes(bytes, maxBytes);
  // The sum may have more digits than the hub's own count.
  const shorter = previewOfBytes(bytes, Math.max(0, maxBytes - hostsGap.length));
  const { gap } = shorter;
  if (!gap || shorter.text.includes(hostsMark)) return shorter;
  const bothGaps = gap.bytes - hostsMark.length + Number(hostsGap);
  return { ...shorter, text: shorter.text.replace(gapMark(gap.bytes), gapMark(bothGaps)) };
}
