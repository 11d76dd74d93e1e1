import { FAILSAFE_SCHEMA, load, type State, YAMLException } from "js-yaml";
import { UserError } from "../util/errors";
import { LIMITS } from "../util/limits";
import { clip } from "../util/text";

export interface YamlDocument {
  /** Every scalar is text, so that IDs and dates arrive as they were typed. */
  readonly value: unknown;
  /** The line of the key or the list item at this path, or of the last step of it that exists. */
  lineOf(path: readonly PropertyKey[]): number;
}

interface YamlNode {
  readonly value: unknown;
  readonly line: number;
}

export function parseYaml(text: string, label: string): YamlDocument {
  // The parser tells when each node opens and closes. A mapping's children are its keys and values in turn.
  const childrenOf = new Map<unknown, YamlNode[]>();
  const open: YamlNode[][] = [];
  const listener = (event: string, { result: value, line }: State): void => {
    if (event === "open") return void open.push([]);
    const children = open.pop() ?? [];
    if (typeof value === "object" && !childrenOf.has(value)) childrenOf.set(value, children);
    open.at(-1)?.push({ value, line: children[0]?.line ?? line + 1 });
  };
  const value = loadOrExplain(text, label, listener);
  return {
    value,
    lineOf(path) {
      let [parent, line] = [value, 1];
      for (const step of path) {
        const children = childrenOf.get(parent) ?? [];
        const node = Array.isArray(parent)
          ? children[Number(step)]
          : children.find((child, index) => index % 2 === 0 && child.value === step);
        if (!node) break;
        [parent, line] = [Reflect.get(Object(parent), step), node.line];
      }
      return line;
    },
  };
}

function loadOrExplain(
  text: string,
  label: string,
  listener: (event: string, state: State) => void,
): unknown {
  const options = { schema: FAILSAFE_SCHEMA, maxDepth: LIMITS.nesting, listener };
  try {
    return load(text, options);
  } catch (error) {
    const cause =
      error instanceof YAMLException
        ? `${error.mark ? `line ${error.mark.line + 1}: ` : ""}${clip(error.reason, 100)}`
        : "it cannot be parsed";
    throw new UserError(
      `${label} is not valid YAML (${cause}). Indent with spaces, and put globs and commands in quotes.`,
    );
  }
}
