// What a program's own words say about how to ask it for help.
const HELP_HEADING = /^[ ╭─]{0,8}(?:usage|synopsis|options|flags|(?:\w{1,20} ){0,2}(?:sub)?commands)\b|\busage:/im;
const OPTION_LINE = /^ {0,16}--?[A-Za-z]/gm;
const COMPLAINT =
  /\b(?:unknown|unrecogni[sz]ed|invalid|illegal|unexpected|bad|no such) (?:option|flag|argument|switch|(?:sub)?command)|not defined|no manual entry/i;

export function looksLikeHelp(text: string): boolean {
  return HELP_HEADING.test(text) || (text.match(OPTION_LINE)?.length ?? 0) >= 2;
}

/** Many programs print their usage after refusing a flag. */
export function rejectsArguments(text: string): boolean {
  return COMPLAINT.test(text.split('\n', 2).join(' '));
}

export function looksLikeVersion(text: string): boolean {
  return /\d\.\d|\bv(?:ersion:? )?\d|^\S+ \d+\b/i.test(text.slice(0, 500)) && !/^usage\b/i.test(text);
}

/** Whether the text gives `flag` as a way to get help or the version. Elsewhere `-h` halts, and `-v` is verbose. */
export function documentsFlag(text: string, flag: '-h' | '-v' | '-V', meaning: 'help' | 'version'): boolean {
  const beside = `${flag}(?:, ?| ?\\| ?| )--?${meaning}\\b|--${meaning}(?:, ?| ?\\| ?)${flag}\\b`;
  const described = `${flag}[ :]{2,40}(?:print|show|display)s? (?:\\w+ ){0,2}${meaning}\\b`;
  const advised = `${flag}['"\`]? for (?:more )?${meaning === 'help' ? '(?:help|information|usage)' : meaning}`;
  // The flag's case matters, and that of the prose does not.
  const prose = text.replace(/(?<!-)[A-Z]/g, (letter) => letter.toLowerCase());
  return new RegExp(`(?<![\\w-])(?:${beside}|${described}|${advised})`).test(prose);
}
