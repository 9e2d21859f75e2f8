import { shellQuote } from '../../base/config/installation.ts';
import type { Menu, Word } from './menus.ts';

/**
 * The part that bash and zsh share. It reads the array `typed` and the words `previous` and `current`, and fills the
 * array `offers`.
 */
export function chooseOffers(menus: readonly Menu[], spell: (word: Word) => string): string {
  const offer = (pattern: string, words: readonly Word[]): string =>
    `    ${pattern}) offers=(${words.map((word) => shellQuote(spell(word))).join(' ')}) ;;`;
  const routes = menus.flatMap(({ path, routes }) =>
    routes.map((route) => `      ${shellQuote(`${path} ${route.word}`)}) at=${shellQuote(route.path)} ;;`),
  );
  const offers = menus.flatMap(({ path, values, flags, words }) => [
    ...values.map(({ flag, choices }) => offer(`${shellQuote(`${path} ${flag} `)}*`, choices)),
    offer(`${shellQuote(`${path} `)}*' -'`, flags),
    ...(words.length ? [offer(`${shellQuote(`${path} `)}*`, words)] : []),
  ]);
  return `  local at= word
  local -a offers
  for word in "\${typed[@]}"; do
    case "$at $word" in
      *' --') at=none ;;
${routes.join('\n')}
    esac
  done
  case "$at $previous \${current:0:1}" in
${offers.join('\n')}
  esac`;
}
