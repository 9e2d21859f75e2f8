import { Service } from '../service/service.ts';
import { installCommand } from '../service/start-service.ts';
import { type Facts, type Finding, orElse, warning } from './finding.ts';

export function checkServiceFile(facts: Facts): Finding[] {
  const service = Service.installed(facts);
  if (!service) return [];
  return orElse('The service file is up to date.', [
    service.isOutdated() &&
      warning(
        `${service.file} was written by an older agent-exec. It works, but lacks later settings and your shell's time zone, certificates and proxy.`,
        `Install it again: ${installCommand(facts, service.addressFlags())}`,
      ),
  ]);
}
