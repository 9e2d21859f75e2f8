import { readFile } from 'node:fs/promises';
import { messageOf } from '../../base/errors/causes.ts';
import { decodeText, guessStrayBytes } from '../../base/files/text.ts';
import type { Logger } from '../../base/log/logger.ts';
import { type Guide, parseGuide } from '../guides/guide.ts';
import { readGuide } from '../guides/library.ts';
import type { PluginFiles } from './files.ts';
import type { Plugin } from './manifest.ts';

/** One plugin's texts. The index is from the start, and a guide is read on first use. */
export class PluginGuides {
  readonly #name: string;
  readonly #files: PluginFiles;
  readonly #logger: Logger;
  readonly #guides = new Map<string, Promise<Guide | undefined>>();

  constructor({ name }: Plugin, files: PluginFiles, logger: Logger) {
    this.#name = name;
    this.#files = files;
    this.#logger = logger;
  }

  get hasPrivateTexts(): boolean {
    return this.#files.privateGuide !== undefined || this.#files.references.size > 0;
  }

  get referenceNames(): string[] {
    return [...this.#files.references.keys()];
  }

  async publicGuide(): Promise<Guide | undefined> {
    return this.#read(this.#files.publicGuide);
  }

  /** Every plugin has one, since `/api/plugins` and its errors link to it. */
  async privateGuide(): Promise<Guide> {
    const written = (await this.#read(this.#files.privateGuide)) ?? (await this.publicGuide());
    const standIn = `# ${this.#name}\n\nThis plugin has no guide. \`GET /api/acl/short\` lists what may run.\n`;
    return written ?? parseGuide(standIn, this.#name);
  }

  async reference(name: string): Promise<string | undefined> {
    const file = this.#files.references.get(name);
    return file && readFile(file).then(decodeText).then(guessStrayBytes).catch(this.#skip);
  }

  #read(file: string | undefined): Promise<Guide | undefined> | undefined {
    if (!file) return undefined;
    // Links are made from a guide's name, and it is found by the plugin's.
    const reading =
      this.#guides.get(file) ??
      readGuide(file, this.#name).then((guide) => ({ ...guide, name: this.#name }), this.#skip);
    this.#guides.set(file, reading);
    return reading;
  }

  readonly #skip = (error: unknown): undefined => {
    this.#logger.warn(`Plugin ${this.#name}: ${messageOf(error)}`);
  };
}
