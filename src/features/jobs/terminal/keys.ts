// The keys that input can name, and what an xterm sends for each.

const CSI = '\x1b[';
const SS3 = '\x1bO';

/** Their first bytes depend on a mode that the program sets. */
const CURSOR_KEYS = { Up: 'A', Down: 'B', Right: 'C', Left: 'D', Home: 'H', End: 'F' };

const OTHER_KEYS = {
  Enter: '\r',
  Tab: '\t',
  'Shift-Tab': `${CSI}Z`,
  Escape: '\x1b',
  Space: ' ',
  Backspace: '\x7f',
  Insert: `${CSI}2~`,
  Delete: `${CSI}3~`,
  PageUp: `${CSI}5~`,
  PageDown: `${CSI}6~`,
};

const FUNCTION_KEYS = [
  ...['P', 'Q', 'R', 'S'].map((letter) => SS3 + letter),
  ...[15, 17, 18, 19, 20, 21, 23, 24].map((number) => `${CSI}${number}~`),
];

export const KNOWN_KEYS = `${Object.keys({ ...OTHER_KEYS, ...CURSOR_KEYS }).join(', ')}, F1 to F12, Ctrl-A to Ctrl-Z (also Ctrl-\\, Ctrl-] and Ctrl-_), and Alt- with a letter or digit`;

/** Undefined for an unknown name. Case does not matter, and `+` may stand for `-`. */
export function bytesOfKey(name: string, hasApplicationCursor = false): string | undefined {
  const wanted = name.toLowerCase().replace('+', '-');
  const find = (keys: Record<string, string>): string | undefined =>
    Object.entries(keys).find(([known]) => known.toLowerCase() === wanted)?.[1];
  const cursorKey = find(CURSOR_KEYS);
  if (cursorKey) return (hasApplicationCursor ? SS3 : CSI) + cursorKey;
  if (/^f\d\d?$/.test(wanted)) return FUNCTION_KEYS[Number(wanted.slice(1)) - 1];
  if (/^ctrl-[a-z\\\]_]$/.test(wanted)) return String.fromCharCode(wanted.charCodeAt(5) & 0x1f);
  if (/^alt-[a-z\d]$/.test(wanted)) return `\x1b${wanted.slice(4)}`;
  return find(OTHER_KEYS);
}
