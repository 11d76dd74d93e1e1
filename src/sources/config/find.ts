import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import { foldersUpToRoot } from "../../io/repository";
import type { SourceOptions } from "../source-name";

export const CONFIG_FILE = "zitadel-drift.yaml";

/**
 * The path of the config file, if there is one. Outside a git repository only the working folder is searched: the
 * file can run commands, and a folder above may be anybody's.
 */
export function findConfig({ config }: SourceOptions): string | undefined {
  if (config !== undefined) return config;
  const found = [".", ...foldersUpToRoot()]
    .flatMap((folder) => [CONFIG_FILE, "zitadel-drift.yml"].map((name) => join(folder, name)))
    .find(existsSync);
  return found && relative(".", found);
}

/** The config file, unless flags replace its sources. */
export function configOfSources(options: SourceOptions): string | undefined {
  return options.from?.length || options.fromCommand?.length ? undefined : findConfig(options);
}
