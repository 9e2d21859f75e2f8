export const MAX_SKILL_NAME = 64;

/** A plugin's name may hold `_`, or hyphens in any place, and the name of an Agent Skill may not. */
export function skillName(pluginName: string): string {
  const words = pluginName.match(/[a-z0-9]+/g) ?? ['plugin'];
  return words.join('-').slice(0, MAX_SKILL_NAME).replace(/-$/, '');
}
