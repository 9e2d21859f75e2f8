import { LOG_LEVELS, type LogLevel } from '../config/server-options.ts';
import { appendLine } from './rotating-file.ts';
import { visible } from './visible.ts';

const LONGEST_MESSAGE = 8192;
const HOUR_MS = 60 * 60_000;
/** A caller can cause these at will, as with a plugin that fails. At this pace the log's files hold over a day. */
const BYTES_AN_HOUR: Partial<Record<LogLevel, number>> = { warn: 2 ** 19, error: 2 ** 20 };

export type Logger = Record<Exclude<LogLevel, 'silent'>, (message: string) => void>;

interface LoggerOptions {
  file: string;
  level: LogLevel;
  redact(text: string): string;
  /** Also gets each line, for a server in the foreground. */
  echo?: ((line: string) => void) | undefined;
}

export function createLogger({ file, level, redact, echo }: LoggerOptions): Logger {
  const writerFor = (severity: LogLevel): ((message: string) => void) => {
    if (LOG_LEVELS.indexOf(severity) < LOG_LEVELS.indexOf(level)) return () => {};
    const spent = { hour: 0, bytes: 0 };
    const quota = BYTES_AN_HOUR[severity] ?? Number.POSITIVE_INFINITY;
    return (message) => {
      const hour = Math.floor(Date.now() / HOUR_MS);
      if (hour !== spent.hour) Object.assign(spent, { hour, bytes: 0 });
      if (spent.bytes >= quota) return;
      let line = `${new Date().toISOString()} ${severity.padEnd(5)} ${shortened(visible(redact(message)))}`;
      spent.bytes += Buffer.byteLength(line);
      if (spent.bytes >= quota) line += ` [too many ${severity} lines: the rest of this hour's are left out]`;
      echo?.(line);
      try {
        appendLine(file, line);
      } catch {
        // A log that cannot be written must not fail the work that it describes.
      }
    };
  };
  return { debug: writerFor('debug'), info: writerFor('info'), warn: writerFor('warn'), error: writerFor('error') };
}

function shortened(text: string): string {
  return text.length > LONGEST_MESSAGE ? `${text.slice(0, LONGEST_MESSAGE)} [cut]` : text;
}
