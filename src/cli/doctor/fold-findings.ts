import { describeOthers, foldByKind, kindOfWarning, subjectOfWarning } from '../../base/log/fold-warnings.ts';

/** Warnings of one kind as one finding, whose `more` counts the others. An error always stands alone. */
export function foldFindings<Finding extends { level: string; message: string }>(
  findings: readonly Finding[],
  all = false,
  subjectOf = ({ message }: Finding): string => subjectOfWarning(message),
): (Finding & { more: string | undefined })[] {
  const kindOf = ({ level, message }: Finding): string | undefined =>
    level === 'warning' && !all ? kindOfWarning(message) : undefined;
  return foldByKind(findings, kindOf).map(({ first, others }) => ({
    ...first,
    more: others.length ? `${describeOthers(others.map(subjectOf))} To see each, add --all.` : undefined,
  }));
}
