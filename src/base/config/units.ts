export const DAY_MS = 86_400_000;

const BYTES_PER: Readonly<Record<string, number>> = { b: 1, k: 2 ** 10, m: 2 ** 20, g: 2 ** 30, t: 2 ** 40 };
const MS_PER: Readonly<Record<string, number>> = { ms: 1, s: 1e3, m: 6e4, h: 36e5, d: DAY_MS, w: 6048e5 };
const LONGEST_QUANTITY = 64;

/** Bytes from "1048576", "2mb" or "1.5 GiB". Every unit counts in 1024s. */
export function parseSize(text: string): number | undefined {
  const match = text.length <= LONGEST_QUANTITY && /^(\d+(?:\.\d+)?) *(?:([kmgt])(?:i?b)?|b)?$/i.exec(text.trim());
  if (!match) return undefined;
  return safe(Math.floor(Number(match[1]) * (BYTES_PER[match[2]?.toLowerCase() ?? 'b'] ?? 1)));
}

/** Milliseconds from "90s", "1h30m" or "30d". A bare number has no unit, so it is not a duration. */
export function parseDuration(text: string): number | undefined {
  const trimmed = text.trim();
  if (!trimmed || trimmed.length > LONGEST_QUANTITY) return undefined;
  let total = 0;
  const rest = trimmed.replace(/(\d+(?:\.\d+)?) *(ms|[smhdw]) */gy, (_, amount: string, unit: string) => {
    total += Number(amount) * (MS_PER[unit] ?? 0);
    return '';
  });
  return rest ? undefined : safe(Math.round(total));
}

/** The two largest units of a duration: "850ms", "2m 5s", "3d 4h". */
export function formatDuration(ms: number): string {
  if (ms < 1000) return `${Math.max(0, Math.round(ms))}ms`;
  const seconds = Math.floor(ms / 1000);
  const counts = [
    Math.floor(seconds / 86400),
    Math.floor(seconds / 3600) % 24,
    Math.floor(seconds / 60) % 60,
    seconds % 60,
  ];
  const largest = counts.findIndex(Boolean);
  return counts
    .flatMap((count, index) => (count && index <= largest + 1 ? [`${count}${'dhms'[index]}`] : []))
    .join(' ');
}

export function formatSize(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${['B', 'KB', 'MB', 'GB', 'TB'][power]}`;
}

/** "1 job", "2 jobs". */
export function formatCount(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** As in "a, b and 3 more". */
export function formatSome(names: readonly string[], most: number): string {
  const more = names.length > most ? ` and ${names.length - most} more` : '';
  return names.slice(0, most).join(', ') + more;
}

function safe(amount: number): number | undefined {
  return Number.isSafeInteger(amount) ? amount : undefined;
}
