import { baseName } from '../../../core/policy/file-facts.ts';
import { isListed } from './runner.ts';

const PROGRAMS =
  'grep egrep fgrep zgrep rg ag echo printf cat tac nl head tail wc cut tr uniq diff cmp ls stat file du df tree ' +
  'cp mv rm ln mkdir touch chmod chown tee which whereis man apropos ps pgrep pkill pidof killall logger jq curl wget ' +
  'journalctl systemctl apt apt-get apt-cache dpkg dnf brew zip unzip gzip ' +
  'awk gawk mawk sed gsed find tar rsync scp sort split install git psql mysql sqlite3';

const GIT_SUBCOMMANDS = 'log show diff status blame add commit checkout switch branch tag merge stash ls-files';

/** Whether the program starts none of its arguments, except where the table of runners says so. */
export function isPlainProgram(program: string): boolean {
  return isListed(PROGRAMS, baseName(program));
}

/** Any other subcommand may be an alias or a program of its own. */
export function isPlainSubcommand(program: string, subcommand: string): boolean {
  return baseName(program) === 'git' && isListed(GIT_SUBCOMMANDS, subcommand);
}
