// Where `null` can only mean "none". It is refused for a limit, where it could mean the default or no limit, and for a
// guard, where it may be a value that a script failed to fill in. That includes `cwd`, and `cron`, without which
// callers may start a task.

const RULE = 'exec/(allow|ask|deny)(/\\d+)?';
const ENV = 'env(/pass|/set)?';

const NULLABLE_PATHS = [
  `exec/(allow|${ENV})`,
  `${RULE}/(description|examples(/match|/noMatch)?|cwdChoices|stdin|${ENV})`,
  'tasks|notifiers|trustProxy|plugins/enabled',
  `tasks/[^/]+/(description|group|params|timezone|retry|outputFile|notifyOnFailure|notifyOnSuccess|${ENV})`,
  'tasks/[^/]+/params/[^/]+/description',
  `notifiers/[^/]+/(events|tasks|tags|pattern|${ENV})`,
  'plugin/(command|apiVersion|settings)',
];
const NULLABLE = new RegExp(`^(${NULLABLE_PATHS.join('|')})$`);

/** Whether `null` at this place in the user's or a plugin's settings is the same as leaving the key out. */
export function nullMeansAbsent(path: readonly (string | number)[]): boolean {
  return NULLABLE.test(path.join('/'));
}
