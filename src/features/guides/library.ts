import { existsSync, readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '../../base/errors/causes.ts';
import { decodeText } from '../../base/files/text.ts';
import { type Guide, parseGuide } from './guide.ts';

const ROOT_GUIDE = 'agent-exec';
const HUB_GUIDE = 'fleet';
/** The guide to files is named only to the keys that have an area. */
const UNLISTED = [ROOT_GUIDE, 'api', 'file-routes'];

/** The built-in guides. A name is only ever looked up, never joined into a path, and a guide is read on first use. */
export class GuideLibrary {
  readonly #files: ReadonlyMap<string, string>;
  readonly #guides = new Map<string, Guide>();
  readonly #isHub: () => boolean;

  private constructor(files: ReadonlyMap<string, string>, isHub: () => boolean) {
    this.#files = files;
    this.#isHub = isHub;
  }

  static fromFolder(skillsFolder: string, isHub = (): boolean => false): GuideLibrary {
    const fileOf = (name: string): string => join(skillsFolder, name, 'SKILL.md');
    if (!existsSync(fileOf(ROOT_GUIDE))) throw new Error(`${fileOf(ROOT_GUIDE)} is missing; install agent-exec again`);
    const names = readdirSync(skillsFolder).filter((name) => existsSync(fileOf(name)));
    return new GuideLibrary(new Map(names.sort().map((name) => [name, fileOf(name)])), isHub);
  }

  async root(): Promise<Guide> {
    return (await this.find(ROOT_GUIDE)) as Guide;
  }

  /** Only a hub has the fleet's guide, so elsewhere a plugin keeps that name. */
  has(name: string): boolean {
    return this.#files.has(name) && (name !== HUB_GUIDE || this.#isHub());
  }

  async find(name: string): Promise<Guide | undefined> {
    if (!this.has(name)) return undefined;
    const file = this.#files.get(name);
    if (file && !this.#guides.has(name)) this.#guides.set(name, await readGuide(file, name));
    return this.#guides.get(name);
  }

  /** The guides that `/skills` lists. */
  async list(): Promise<Guide[]> {
    const names = [...this.#files.keys()].filter((name) => !UNLISTED.includes(name));
    const guides = await Promise.all(names.map((name) => this.find(name)));
    return guides.filter((guide) => guide !== undefined);
  }
}

export async function readGuide(file: string, fallbackName: string): Promise<Guide> {
  try {
    return await parseGuide(decodeText(await readFile(file)), fallbackName);
  } catch (cause) {
    throw new Error(`cannot read the guide ${file}: ${messageOf(cause)}`, { cause });
  }
}
