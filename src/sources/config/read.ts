import { readText } from "../../io/files";
import { parseYaml } from "../../io/yaml";
import { isRecord } from "../../util/collections";
import { UserError } from "../../util/errors";
import { LIMITS } from "../../util/limits";
import { clip, suggest } from "../../util/text";
import { type ConfigFile, configSchema, SOURCE_KINDS, sourceName } from "./schema";

/** Reads zitadel-drift.yaml. No message quotes a command, as one may hold a credential. */

interface Mistake {
  readonly path: readonly PropertyKey[];
  readonly message: string;
}

const KINDS = Object.keys(SOURCE_KINDS) as (keyof typeof SOURCE_KINDS)[];
const ALL_KEYS = [...new Set([...KINDS, ...KINDS.flatMap(keysOf)])];
const EXAMPLE = "infra: { terraform: infra }";
const MOST_MISTAKES = 5;

export async function readConfig(path: string): Promise<ConfigFile> {
  const { value, lineOf } = parseYaml(await readText(path, LIMITS.smallFileBytes), path);
  const mistakes = mistakesIn(value).slice(0, MOST_MISTAKES);
  if (mistakes.length === 0) return configSchema.parse(value);
  throw new UserError(mistakes.map((each) => `${path}:${lineOf(each.path)}: ${each.message}`).join(" "));
}

function mistakesIn(file: unknown): Mistake[] {
  const { sources, ...others } = isRecord(file) ? file : {};
  const unknown = Object.keys(others).map((key) => unknownKey(key, ["sources"]));
  if (unknown.length > 0) return unknown;
  if (!isRecord(sources) || Object.keys(sources).length === 0)
    return [
      { path: ["sources"], message: `it names no source. Under "sources:", write one like ${EXAMPLE}.` },
    ];
  return Object.entries(sources).flatMap(([name, entry]) =>
    mistakesInSource(name, entry).map(({ path, message }) => ({ path: ["sources", name, ...path], message })),
  );
}

function mistakesInSource(name: string, entry: unknown): Mistake[] {
  const whole = (message: string): Mistake[] => [{ path: [], message: `"${clip(name, 60)}" ${message}` }];
  const [badName] = sourceName.safeParse(name).error?.issues ?? [];
  if (badName) return whole(badName.message);
  if (!isRecord(entry)) return whole(`needs keys. Write it like ${EXAMPLE}.`);
  const unknown = Object.keys(entry).filter((key) => !ALL_KEYS.includes(key));
  if (unknown.length > 0) return unknown.map((key) => unknownKey(key, ALL_KEYS));

  const [kind, secondKind] = KINDS.filter((each) => each in entry);
  if (kind === undefined) return whole(`does not say what it is. Give it one of: ${KINDS.join(", ")}.`);
  if (secondKind) return whole(`has both ${kind} and ${secondKind}. Make a source of each.`);
  return (SOURCE_KINDS[kind].safeParse(entry, { reportInput: true }).error?.issues ?? []).flatMap((issue) => {
    const { path } = issue;
    if (issue.code === "unrecognized_keys")
      return issue.keys.map((key) => ({
        path: [key],
        message: `${key} does not go with ${kind}, which takes: ${keysOf(kind).slice(1).join(", ")}.`,
      }));
    if (issue.code !== "invalid_value") return { path, message: `${String(path[0])} ${issue.message}` };
    const typed = typeof issue.input === "string" ? clip(issue.input, 60) : "";
    return {
      path,
      message: `${String(path[0])} has "${typed}". ${suggest(typed, issue.values.map(String))}`,
    };
  });
}

function unknownKey(key: string, known: readonly string[]): Mistake {
  return { path: [key], message: `"${clip(key, 60)}" is not a key. ${suggest(key, known)}` };
}

function keysOf(kind: keyof typeof SOURCE_KINDS): string[] {
  return Object.keys(SOURCE_KINDS[kind].shape);
}
