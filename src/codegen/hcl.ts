import type { Block } from "../model/field";
import type { Value } from "../model/subject";
import { quoted } from "../report/visible";
import { type ResourceToImport, type TerraformDialect, isBlock } from "./dialect";

const LINE_WIDTH = 100;

export const HCL: TerraformDialect = {
  code: "the Terraform code",
  attributes: (attributes) => linesOf(attributes).join("\n"),
  imported,
  comment: (text) => `# ${text}`,
  attributeName: (name) => name,
  typeNames: (text) => text,
};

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

function imported({ type, label, id, attributes }: ResourceToImport): string {
  const lines = block("import", [`to = ${type}.${label}`, ...attribute("id", id)]);
  if (attributes) lines.push("", ...block(`resource "${type}" "${label}"`, linesOf(attributes)));
  return lines.join("\n");
}

function linesOf(attributes: Block): string[] {
  return aligned(
    Object.entries(attributes).flatMap(([name, value]) =>
      isBlock(value) ? block(name, linesOf(value)) : attribute(name, value),
    ),
  );
}

/** As `terraform fmt` does: the `=` of neighbouring attributes that each take one line stand in a column. */
function aligned(lines: readonly string[]): string[] {
  const names = lines.map((line) => (line.endsWith("[") ? undefined : /^\w+(?= = )/.exec(line)?.[0]));
  const widest = (from: number, step: number): number =>
    names[from] === undefined ? 0 : Math.max(names[from].length, widest(from + step, step));
  return lines.map((line, index) => {
    const name = names[index];
    return name ? name.padEnd(Math.max(widest(index, -1), widest(index, 1))) + line.slice(name.length) : line;
  });
}

function block(head: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [`${head} {}`] : [`${head} {`, ...lines.map((line) => `  ${line}`), "}"];
}

function attribute(name: string, value: Value): string[] {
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
