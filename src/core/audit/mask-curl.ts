// The password in `curl -u name:password`. Only after `curl`: to other programs `-u 1000:1000` is a user and a group.
const CURL = /(?<![\w.-])curl(?:$|\s)/;
/** A cluster counts only if its other letters take no value: `-duser=a:b` is data. */
const SHORT = '-[\\d#aBfgGiIjJklLMnNOpqRsSvVZ]{0,8}[uU]';
const OPTION = `(?:${SHORT}|--user|--proxy-user)`;
const TAKES_USER = new RegExp(`^${OPTION}$`);
const ATTACHED_USER = new RegExp(`^${SHORT}`);
/** The value is one word of a script, so that the command after it stays on record. `date -u +%H:%M` has none. */
const USER_IN_TEXT = new RegExp(
  String.raw`(\s${OPTION} {0,16})(?!\+)((?:"[^"]{0,512}"|'[^']{0,512}'|[^\s;&|)\x60'"]){1,512})`,
  'g',
);

export function maskCurlArgs(args: readonly string[], mask: string): readonly string[] {
  const curlAt = args.findIndex((word) => CURL.test(word));
  return args.map((word, index) => {
    const holdsUser =
      curlAt >= 0 && curlAt < index && (TAKES_USER.test(args[index - 1] ?? '') || ATTACHED_USER.test(word));
    return holdsUser ? word.replace(/:.+/s, `:${mask}`) : word;
  });
}

export function maskCurlText(text: string, mask: string): string {
  if (!CURL.test(text)) return text;
  return text.replace(USER_IN_TEXT, (_match, option: string, value: string) => {
    const closingQuote = /^(["'])[^"']*:/.exec(value)?.[1] ?? '';
    return option + value.replace(/:.+/s, `:${mask}${closingQuote}`);
  });
}
