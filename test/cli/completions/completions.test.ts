import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { COMMAND_GROUPS } from '../../../src/cli/topics.ts';
import { Machine } from '../../support/machine.ts';
import { needTool } from '../../support/tools.ts';

/** Each prints one line of offers for each line that it is given. zsh completes only in a terminal. */
const DRIVERS = {
  bash: `source ./script
    for line; do
      read -ra COMP_WORDS <<< "$line"; [[ $line == *' ' ]] && COMP_WORDS+=('')
      COMP_CWORD=$((\${#COMP_WORDS[@]} - 1))
      spec=($(complete -p "\${COMP_WORDS[0]}"))
      "\${spec[-2]}" "\${COMP_WORDS[0]}" "\${COMP_WORDS[-1]}" "\${COMP_WORDS[-2]}"; echo "\${COMPREPLY[*]}"
    done`,
  fish: `source ./script
    for line in $argv; echo (complete -C "$line" | string replace -r '\\t.*' ''); end`,
  zsh: `cat > init <<'END'
      autoload -Uz compinit; compinit -u -D; source ./script
      compadd() { local -a hits; (( \${@[(I)-[ADO]]} )) || { builtin compadd -O hits "$@"; found+=($hits) }; builtin compadd "$@" }
      offer() { found=(); zle complete-word; print -r -- \${(u)found} >> offers; BUFFER= }
      unsetopt auto_list auto_menu; zstyle ':completion:*' verbose no; zle -N offer; bindkey '^T' offer; print RE''ADY
END
    zmodload zsh/zpty; zpty shell zsh -f -i
    zpty -w shell 'source ./init'; zpty -r shell seen '*READY*'
    for line; do zpty -w shell "$line"$'\\x14'"print DO''NE"; zpty -r shell seen '*DONE*'; done
    zpty -d shell; cat offers`,
};

const FIRST_WORDS = COMMAND_GROUPS.flatMap(({ commands }) => commands.map(({ name }) => name.split(' ')[0]));
const OFFERS = {
  'aexec ': [...new Set([...FIRST_WORDS, 'help'])],
  'aexec ser': ['service'],
  'ae service ': ['help', 'install', 'print', 'uninstall'],
  'aexec audit --refused --si': ['--since'],
  'ae logs --f': ['--follow'],
  'aexec service print --kind ': ['launchd', 'systemd'],
  'aexec completions ': ['bash', 'fish', 'zsh'],
  'aexec share --show': [],
  'aexec acl check -- ls --js': [],
};

test.for(Object.keys(DRIVERS))('%s completes commands, flags and choices', async (shell, context) => {
  const program = needTool(context, shell);
  const machine = new Machine();
  for (const name of ['aexec', 'ae']) machine.program(name, '');
  writeFileSync(join(machine.work, 'script'), (await machine.cli('completions', shell)).stdout);
  writeFileSync(join(machine.work, 'driver'), DRIVERS[shell]);
  const options = { cwd: machine.work, env: { ...machine.env, TERM: 'xterm' }, encoding: 'utf8', timeout: 30_000 };
  const lines = execFileSync(program, ['driver', ...Object.keys(OFFERS)], options).split('\n');
  for (const [index, [typed, offers]] of Object.entries(OFFERS).entries()) {
    expect(lines[index].split(' ').filter(Boolean).sort(), typed).toEqual(offers.toSorted());
  }
});

test('another shell is refused', async () => {
  expect(await new Machine().cli('completions', 'constructor')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('bash, zsh, fish'),
  });
});
