// What the built-in group `secrets` covers, both as a test of an argument and as options for grep.

/** What may stand next to a file's name inside a longer argument, such as a script or `host:path`. */
export const EDGE = String.raw`\s"'=:@,;|&<>()*`;

/** A name that ends in one of these holds no secrets: `.env.example`, `.env.local.dist`. */
const TEMPLATE_ENDINGS = ['example', 'sample', 'template', 'tmpl', 'tpl', 'dist'];
const TEMPLATE = String.raw`\.(?:[\w.-]*[._-])?(?:${TEMPLATE_ENDINGS.join('|')})$`;

// Case is ignored, as the disks of macOS ignore it.
const MAY_BE_SECRET = /\.ssh|\.env|shadow/i;
const SECRET = new RegExp(
  [
    String.raw`(?:^|[/${EDGE}])\.ssh(?:$|[/${EDGE}])`,
    // `.env/bin/python` is in a folder.
    String.raw`(?:^|[/${EDGE}])\.env(?!${TEMPLATE})(?:\.[\w.-]*)?~?(?:$|[${EDGE}])`,
    `(?:^|[${EDGE}])/etc/shadow-?(?:$|[${EDGE}])`,
  ].join('|'),
  'i',
);

const SECRET_FILE = new RegExp(String.raw`^\.env(?!${TEMPLATE})(?:\..*|~)?$`, 'is');

/** For one name in a folder. A folder that is called `.env` is a Python environment. */
export function isSecretName(name: string, isFolder: boolean): boolean {
  return name.toLowerCase() === '.ssh' || (!isFolder && SECRET_FILE.test(name));
}

export const SECRET_GLOBS = {
  folders: ['.ssh'].map(inAnyCase),
  files: ['.env', '.env~', '.env.*'].map(inAnyCase),
  filesInEtc: ['shadow', 'shadow-'].map(inAnyCase),
  /** Exceptions to `files`. */
  templates: TEMPLATE_ENDINGS.flatMap((ending) => [`.env.${ending}`, `.env.*[._-]${ending}`]).map(inAnyCase),
};

/** Grep has no switch that makes its globs ignore case. */
function inAnyCase(glob: string): string {
  return glob.replace(/[a-z]/g, (letter) => `[${letter}${letter.toUpperCase()}]`);
}

export function namesSecret(text: string): boolean {
  // The plain search is much faster, and spares the full one nearly every argument.
  return MAY_BE_SECRET.test(text) && SECRET.test(text);
}
