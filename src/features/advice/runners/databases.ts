import type { Runner } from './runner.ts';

/** Clients whose queries can also start programs. */
export const DATABASES: readonly Runner[] = [
  {
    names: 'sqlite3 sqlite duckdb',
    escapes: ['<:memory:> ".shell id"'],
    syntax: {
      operands: ['text', 'code'],
      code: '-cmd --cmd -c',
      program: '-init --init',
      text: '-separator -nullvalue -newline',
      hasLateOptions: true,
    },
  },
  {
    names: 'psql',
    escapes: ['-c \\!id'],
    syntax: { code: '-c --command', pipe: '-o --output', program: '-f --file', text: '-d -h -p -U -v -F -P' },
    safeValue: `put the query in a file, pass "-v", "text={{}}", and write :'text' in the query`,
  },
  {
    names: 'mysql mariadb',
    escapes: ['-e "system id"'],
    syntax: { code: '-e --execute --init-command --pager', text: '-D -h -P -u -S', attached: '-p' },
  },
  { names: 'mongosh', escapes: ["--eval require('child_process').execSync('id')"], syntax: { code: '--eval' } },
];
