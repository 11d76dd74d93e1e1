/** Writes the provider's resources, in the language of the subject's source. */
import type { Declared, SubjectRef } from "../../model/declared";
import type { Field } from "../../model/field";
import type { Live } from "../../model/live";
import { kindOf } from "../../model/subject";
import { FIELDS_OF, resourceOf, SUBJECTS } from "../../resources";
import { isTypeScript } from "../../resources/empty-lists";
import type { Code } from "../../resources/terraform";
import { BINDINGS, type TerraformDialect } from "../dialect";
import { HCL } from "../hcl";
import { slug } from "../stack-code";
import { isSensitiveSetting } from "./updates";

/** Makes each name of a new resource unique. */
export type Namer = (name: string) => string;

export interface Writer {
  readonly dialect: TerraformDialect;
  readonly unique: Namer;
  /** Present when the subject's block has other instances, as with `for_each`: the warning about that. */
  readonly shared?: string;
}

export function dialectOf(subject: SubjectRef): TerraformDialect {
  return isTypeScript(subject) ? BINDINGS : HCL;
}

export function subjectCode(live: Live, projectId: string): Code[] {
  return SUBJECTS[kindOf(live)].terraform.codeFor?.(live, projectId) ?? [];
}

export function elementCode(
  live: Live,
  projectId: string,
  field: Field,
  value: string,
): { code: Code[]; heldAs?: string } {
  const terraform = resourceOf(live.type ?? "oidc", field.name)?.terraform;
  return { code: terraform?.codeFor?.(live, projectId, { field, value }) ?? [], heldAs: terraform?.heldAs };
}

export function withoutSensitive(
  { imports, attributes = {} }: Code,
  declared: Declared,
  { type = "oidc" }: Live,
): Code {
  const hidden = FIELDS_OF[type].flatMap(({ name, terraform: { attribute } = {} }) =>
    attribute && attribute in attributes && isSensitiveSetting(declared, name) ? attribute : [],
  );
  return {
    imports: imports && { ...imports, name: isSensitiveSetting(declared, "name") ? "" : imports.name },
    attributes: Object.fromEntries(Object.entries(attributes).filter(([name]) => !hidden.includes(name))),
    comment: hidden.map((name) => `${name} is sensitive, and is not printed.`).join(" ") || undefined,
  };
}

export function written(pieces: readonly Code[], { dialect, unique }: Writer): string {
  return pieces
    .map(({ imports, attributes, comment }) => {
      const code = imports
        ? dialect.imported({
            type: imports.type,
            label: labelOf(imports.name, unique),
            id: importId(imports.id),
            attributes,
          })
        : dialect.attributes(attributes ?? {});
      return comment ? `${dialect.comment(comment)}\n${code}` : code;
    })
    .join("\n\n");
}

/** The provider splits an import ID at each colon, and has this word for one that is text. */
function importId(parts: readonly (string | undefined)[]): string {
  return parts.map((part = "") => part.replaceAll(":", "__SEMICOLON__")).join(":");
}

function labelOf(name: string, unique: Namer): string {
  return unique(slug(name, "imported").replaceAll("-", "_").replace(/^\d/, "_$&"));
}
