import { baseUriOf } from "../model/canonical";
import type { Field } from "../model/fields";
import { PER_APP } from "../model/fields/instance";
import type { Value } from "../model/subject";
import { quoted } from "../render/visible";

const LINE_WIDTH = 100;

/** A quoted HCL template that evaluates to exactly this text. */
export function hclString(text: string): string {
  const escaped = (mark: string): string => `\\u00${mark.charCodeAt(0).toString(16)}`;
  return (
    quoted(text)
      .replace(/\\(?:\\|u\{(\w+)\})/g, (whole, code?: string) =>
        code ? `\\U${code.padStart(8, "0")}` : whole,
      )
      // Doubling escapes a lone mark. HCL has no such rule for a longer run.
      .replace(/[$%]+\{?/g, (run) =>
        !run.endsWith("{") ? run : run.length === 2 ? run.charAt(0) + run : run.replace(/[$%]/g, escaped),
      )
  );
}

export function block(head: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [`${head} {}`] : [`${head} {`, ...lines.map((line) => `  ${line}`), "}"];
}

export function attribute(name: string, value: Value): string[] {
  if (typeof value === "boolean") return [`${name} = ${value}`];
  if (typeof value === "string") {
    const isDocument = value.trimEnd().includes("\n");
    return isDocument
      ? listLines(`${name} = join("\\n", [`, value.split("\n"), "])")
      : [`${name} = ${hclString(value)}`];
  }
  const flat = `${name} = [${value.map(hclString).join(", ")}]`;
  return flat.length <= LINE_WIDTH ? [flat] : listLines(`${name} = [`, value, "]");
}

function listLines(open: string, elements: readonly string[], close: string): string[] {
  return [open, ...elements.map((element) => `  ${hclString(element)},`), close];
}

/** A setting as the official provider takes it. Undefined when the provider has no attribute for it. */
export function settingLines(field: Field, value: Value): string[] | undefined {
  const { terraform: name, words } = field;
  // The `ios` and `android` blocks are not in the provider as of 3.3.0.
  if (name === undefined || name.includes(".")) return undefined;
  if (field.kind === "login") return loginLines(name, String(value), field.name === "loginPage");
  if (!words || typeof value === "boolean") return attribute(name, value);
  const full = (word: string): string =>
    words.known.includes(word) ? words.prefix + word.toUpperCase() : word;
  return attribute(name, typeof value === "string" ? full(value) : value.map(full));
}

function loginLines(name: string, value: string, isOfInstance: boolean): string[] {
  const baseUri = baseUriOf(value);
  const address = baseUri === undefined ? [] : attribute("base_uri", baseUri);
  if (isOfInstance) return block(name, [...attribute("required", value !== PER_APP), ...address]);
  return block(name, value === "v1" ? attribute("login_v1", true) : block("login_v2", address));
}
