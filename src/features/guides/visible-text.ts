/** Writes line breaks, terminal codes and text-direction marks as `\uXXXX`, so that text stays on its line as it is. */
export function visibleText(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
