import type { SettingsContext } from '../../base/config/context.ts';
import { readEnvFile } from '../../base/config/env-file.ts';
import { configuredFile, type Environment } from '../../base/config/paths.ts';
import { messageOf } from '../../base/errors/causes.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import { readAuthorities } from './authorities.ts';
import { DeliveryError, type Destination } from './channel.ts';
import { type Notifier, type NotifySettings, SECRET_FORMS, type Secret } from './settings.ts';

type SecretField = keyof typeof SECRET_FORMS;

/** A shorter value is found in ordinary words too, and hiding it there would garble them. */
const SHORTEST_HIDDEN = 8;

/** The notifiers' secrets. `.env` is read at each use, so a new or changed one needs no restart. */
export class NotifierSecrets {
  readonly #context: SettingsContext;
  readonly #settings: { readonly current: Snapshot<NotifySettings> };
  #withheld: { from: object | undefined; rest: Environment };

  constructor(context: SettingsContext, settings: { readonly current: Snapshot<NotifySettings> }) {
    this.#context = context;
    this.#settings = settings;
    this.#withheld = { from: undefined, rest: context.variables };
  }

  /** The server's variables without any that has been a notifier's secret, so that no `pass` can let one through. */
  get variablesForCommands(): Environment {
    const { notifiers } = this.#settings.current.settings;
    if (this.#withheld.from !== notifiers) {
      const rest = { ...this.#withheld.rest };
      for (const [, secret] of Object.values(notifiers).flatMap(secretsOf)) {
        if (typeof secret !== 'string') delete rest[secret.env];
      }
      this.#withheld = { from: notifiers, rest };
    }
    return this.#withheld.rest;
  }

  /** Throws if a variable is missing or malformed, and names it. */
  reveal(notifier: Notifier): Destination {
    const variables = this.readVariables();
    const values = secretsOf(notifier).map(([field, secret]) => {
      if (typeof secret === 'string') return [field, secret];
      const value = variables[secret.env]?.trim();
      const form = SECRET_FORMS[notifier.type === 'email' ? 'password' : field];
      const fault = value ? form.safeParse(value).error?.issues[0]?.message : 'it is not set';
      if (fault) throw new DeliveryError(`mend ${secret.env} in .env, its "${field}": ${fault}`, { isFinal: true });
      return [field, value];
    });
    return { ...notifier, ...Object.fromEntries(values) };
  }

  /** What is known to keep it from sending, without a try. */
  faultOf(notifier: Notifier): string | undefined {
    try {
      this.reveal(notifier);
      if (notifier.type === 'email' && notifier.caFile)
        readAuthorities(configuredFile(this.#context.paths, notifier.caFile));
      return undefined;
    } catch (error) {
      return messageOf(error);
    }
  }

  /** Returns a function that hides the secrets as they are now. */
  redactor(): (text: string) => string {
    const secrets = Object.values(this.#settings.current.settings.notifiers).flatMap(hiddenSecretsOf);
    const variables = secrets.length ? this.readVariables() : {};
    const hidden = secrets
      .flatMap(([, secret]) =>
        telltaleParts(typeof secret === 'string' ? secret : (variables[secret.env] ?? '').trim()),
      )
      .filter((part) => part.length >= SHORTEST_HIDDEN)
      .sort((a, b) => b.length - a.length);
    return (text) => hidden.reduce((rest, part) => rest.replaceAll(part, '[secret]'), text);
  }

  readVariables(): Environment {
    const { variables, paths } = this.#context;
    try {
      return { ...variables, ...readEnvFile(paths.envFile) };
    } catch {
      return variables;
    }
  }
}

function secretsOf(notifier: Notifier): [SecretField, Secret][] {
  return Object.entries(notifier).filter(
    (entry): entry is [SecretField, Secret] => Object.hasOwn(SECRET_FORMS, entry[0]) && entry[1] !== undefined,
  );
}

/** A mail server's user is mostly an address, which a message must be able to name. */
function hiddenSecretsOf(notifier: Notifier): [SecretField, Secret][] {
  return secretsOf(notifier).filter(([field]) => notifier.type !== 'email' || field !== 'user');
}

/** A server's error page may echo a URL's path alone, and a bot's token with its colon encoded. */
function telltaleParts(secret: string): string[] {
  if (!/^https?:/i.test(secret) || !URL.canParse(secret)) return [secret, ...secret.split(/:|^whsec_/)];
  const { pathname, searchParams, password } = new URL(secret);
  return [secret, pathname, pathname.slice(pathname.lastIndexOf('/') + 1), password, ...searchParams.values()];
}
